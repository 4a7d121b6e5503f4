type Child = Node | string | false | undefined
type Attributes = Record<string, string | number>

function fill<T extends Element>(element: T, attributes: Attributes, children: Child[]): T {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value))
  element.append(...children.filter((child) => child !== false && child !== undefined))
  return element
}

/** Strings become text nodes, so no warning can bring markup of its own. */
export function html<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Attributes = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  return fill(document.createElement(tag), attributes, children)
}

export function svg(tag: string, attributes: Attributes = {}, ...children: Child[]): SVGElement {
  return fill(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes, children)
}

export function button(label: string, onClick: () => void, attributes: Attributes = {}): HTMLButtonElement {
  const element = html('button', { type: 'button', ...attributes }, label)
  element.addEventListener('click', onClick)
  return element
}

/** Makes these the children, and leaves alone those that are in place, with their focus and playing media. */
export function arrange<T extends Element>(parent: T, given: (Element | false | undefined)[]): T {
  const children = given.filter((child) => child instanceof Element)
  for (const child of [...parent.children]) if (!children.includes(child)) child.remove()
  for (const [at, child] of children.entries())
    if (parent.children[at] !== child) parent.insertBefore(child, parent.children[at] ?? null)
  return parent
}

/** Keeps each named part of a page until what it was drawn from changes. */
export class Parts {
  #kept = new Map<string, { state: string; element: Element }>()
  #used = new Map<string, { state: string; element: Element }>()

  get<T extends Element>(name: string, from: unknown, draw: () => T): T {
    const state = JSON.stringify(from)
    const kept = this.#kept.get(name)
    const part = kept?.state === state ? kept : { state, element: draw() }
    this.#used.set(name, part)
    return part.element as T
  }

  /** Forgets the parts that were not asked for since the last sweep. */
  sweep(): void {
    this.#kept = this.#used
    this.#used = new Map()
  }
}
