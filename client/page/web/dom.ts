type Child = Node | string | false | undefined

function fill<T extends Element>(
  element: T,
  attributes: Record<string, string | number>,
  children: Child[],
): T {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value))
  element.append(...children.filter((child) => child !== false && child !== undefined))
  return element
}

/** Strings become text nodes, so no warning can bring markup of its own. */
export function html(
  tag: string,
  attributes: Record<string, string | number> = {},
  ...children: Child[]
): HTMLElement {
  return fill(document.createElement(tag), attributes, children)
}

export function svg(
  tag: string,
  attributes: Record<string, string | number> = {},
  ...children: Child[]
): SVGElement {
  return fill(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes, children)
}
