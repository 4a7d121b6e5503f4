/** Student's t for 95%, two-sided, by degrees of freedom from 1. */
const T = [12.706, 4.303, 3.182, 2.776, 2.571, 2.447, 2.365, 2.306, 2.262, 2.228]

export function mean(values: number[]): number {
  return values.reduce((sum, value) => sum + value, 0) / values.length
}

export function median(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b)
  return mean(sorted.slice((sorted.length - 1) >> 1, (sorted.length >> 1) + 1))
}

/** Half the width of the 95% confidence interval of the mean. One value gives none. */
export function halfInterval(values: number[]): number | undefined {
  const freedom = values.length - 1
  if (freedom < 1) return undefined
  const middle = mean(values)
  const variance = values.reduce((sum, value) => sum + (value - middle) ** 2, 0) / freedom
  // Beyond the table, the first terms of t's expansion around the normal are right to three decimals.
  const t = T[freedom - 1] ?? 1.96 + 2.372 / freedom + 2.823 / freedom ** 2
  return t * Math.sqrt(variance / values.length)
}
