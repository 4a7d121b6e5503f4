/** One line with no control characters, as names and headlines must be in terminals, logs and titles. */
export function oneLine(text: string): string {
  return text.replace(/[\s\p{Cc}]+/gu, ' ').trim()
}

/** At most `length` characters, ending in an ellipsis where something was left out. */
export function shorten(text: string, length: number): string {
  const characters = [...text]
  return characters.length <= length ? text : `${characters.slice(0, length - 1).join('')}…`
}

/** With a full stop unless it has a mark at its end, so that it does not run into the words that follow. */
export function asSentence(text: string): string {
  const words = text.trimEnd()
  return words === '' || /[\p{Term}…]["'\p{Pf}\p{Pe}]*$/u.test(words) ? words : `${words}.`
}

/** "1 school", "1,200 schools". */
export function counted(count: number, one: string, many = `${one}s`): string {
  return `${count.toLocaleString('en-US')} ${count === 1 ? one : many}`
}

/** A decimal number as people write it. Unlike `Number`, it does not take "" or "0x1F" for one. */
export function parseDecimal(text: string | undefined): number | undefined {
  if (text === undefined || !/^[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d{1,2})?$/i.test(text.trim())) return undefined
  return Number(text)
}

export function lineAt(text: string, offset: number): number {
  let line = 1
  for (let at = text.indexOf('\n'); at !== -1 && at < offset; at = text.indexOf('\n', at + 1)) line++
  return line
}

/** `lineAt` for many offsets in one text. The index is built on first use. */
export function lineFinder(text: string): (offset: number) => number {
  let ends: number[] | undefined
  return (offset) => {
    if (!ends) {
      ends = []
      for (let at = text.indexOf('\n'); at !== -1; at = text.indexOf('\n', at + 1)) ends.push(at)
    }
    let [low, high] = [0, ends.length]
    while (low < high) {
      const middle = (low + high) >>> 1
      if ((ends[middle] as number) < offset) low = middle + 1
      else high = middle
    }
    return low + 1
  }
}

/** A value from a file, fit to stand in a one-line message. */
export function quoted(text: string): string {
  return `"${shorten(oneLine(text.slice(0, 200)), 60)}"`
}
