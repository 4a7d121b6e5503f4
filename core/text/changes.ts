/** One field's change, as the command line and the console both word it. */
export function changeText(change: {
  field: string
  from: string[]
  to: string[]
  movedKm?: number
}): string {
  const { field, movedKm } = change
  const [from, to] = [change.from.join(', '), change.to.join(', ')]
  if (!from || !to) return from ? `${field} ${from} removed` : `${field} ${to} added`
  if (movedKm === undefined) return `${field} ${from} → ${to}`
  const distance = movedKm < 1 ? `${Math.round(movedKm * 1000)} m` : `${Math.round(movedKm)} km`
  return `${field} moved ${distance}, ${from} → ${to}`
}
