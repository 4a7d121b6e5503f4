import type { JsonOptions } from './options.ts'

/** Text from files and from the network must not be able to drive the terminal. */
function harmless(text: string): string {
  return text.replace(/[^\P{Cc}\n\t]/gu, '\ufffd')
}

/** Prints a result: `value` with --json, or else its words. */
export function report({ json }: JsonOptions, value: unknown, words: string | string[]): void {
  console.log(json ? JSON.stringify(value) : harmless([words].flat().join('\n')))
}

export function warn(warning: string): void {
  console.error(harmless(warning))
}

/** Lines of aligned columns, or `ifNone` where there are no rows. */
export function table(rows: string[][], ifNone?: string): string[] {
  if (ifNone && rows.length === 0) return [ifNone]
  const widths: number[] = []
  for (const row of rows)
    for (const [at, cell] of row.entries()) widths[at] = Math.max(widths[at] ?? 0, cell.length)
  return rows.map((row) =>
    row
      .map((cell, at) => cell.padEnd(widths[at] ?? 0))
      .join('  ')
      .trimEnd(),
  )
}

export function timeText(timeMs: number): string {
  return `${new Date(timeMs).toISOString().slice(0, 19).replace('T', ' ')} UTC`
}
