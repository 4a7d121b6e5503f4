/** Levenshtein's distance, whatever the case. */
export function editsBetween(one: string, other: string): number {
  const [a, b] = [one.toLowerCase(), other.toLowerCase().slice(0, 64)]
  let above = Array.from({ length: b.length + 1 }, (_, at) => at)
  for (const [done, letter] of [...a].entries()) {
    const row = [done + 1]
    for (const [at, against] of [...b].entries()) {
      const [kept = 0, dropped = 0, added = 0] = [above[at], above[at + 1], row[at]]
      row.push(Math.min(kept + Number(letter !== against), dropped + 1, added + 1))
    }
    above = row
  }
  return above[b.length] ?? 0
}
