import { z } from 'zod'
import { parseOrRefuse, Refusal } from '../../core/refusal.ts'
import { editsBetween } from '../../core/text/edits.ts'

/** The rows of the guidebook's Table 3. `cylinders` is several small ones or a single ton cylinder. */
export const CONTAINERS = ['rail', 'truck', 'nurseTank', 'tonCylinders', 'cylinders'] as const

const MAX_NEAR = 5

const metres = z.number().positive().max(20_000)
const km = z.number().positive().max(100)
const distances = z.strictObject({ isolateM: metres, dayKm: km, nightKm: km })
/** For low, moderate and high wind. */
const byWind = z.tuple([km, km, km])

const substance = z.strictObject({
  id: z.int(),
  name: z.string().min(1).max(200),
  aliases: z.array(z.string()).default([]),
  /** Its name in other languages. */
  label: z.record(z.string(), z.string().min(1).max(200)).optional(),
  guide: z.int(),
  small: distances.optional(),
  large: distances.optional(),
  containers: z
    .partialRecord(z.enum(CONTAINERS), z.strictObject({ isolateM: metres, dayKm: byWind, nightKm: byWind }))
    .optional(),
})

const ownTable = z.strictObject({ source: z.string(), edition: z.int(), substances: z.array(substance) })

const cell = z.number().min(0).max(100_000).optional()
/** The guidebook as Esri tabulated it, all in metres. */
const esriTable = z.array(
  z.object({
    IDNum: z.int(),
    GuideNum: z.int(),
    Material: z.string().min(1).max(300),
    SM_ISO: cell,
    SM_DY: cell,
    SM_NTE: cell,
    LG_ISO: cell,
    LG_DY: cell,
    LG_NTE: cell,
  }),
)

export type Distances = z.infer<typeof distances>
/** A table that does not state its edition has 0. */
export type Substance = z.infer<typeof substance> & { edition: number }

export function parseSubstances(json: unknown, place: string): Substance[] {
  if (!Array.isArray(json)) {
    const { edition, substances } = parseOrRefuse(ownTable, json, place)
    return substances.map((each) => ({ ...each, edition }))
  }
  const row = (isolateM = 0, dayM = 0, nightM = 0): Distances | undefined =>
    isolateM && dayM && nightM ? { isolateM, dayKm: dayM / 1000, nightKm: nightM / 1000 } : undefined
  return parseOrRefuse(esriTable, json, place).map((each) => ({
    id: each.IDNum,
    name: each.Material,
    aliases: [],
    guide: each.GuideNum,
    small: row(each.SM_ISO, each.SM_DY, each.SM_NTE),
    large: row(each.LG_ISO, each.LG_DY, each.LG_NTE),
    edition: 0,
  }))
}

/** By name or UN number, from the newest edition that has it. */
export function findSubstance(substances: Substance[], wanted: string, place: string): Substance | undefined {
  const key = wanted.trim().toLowerCase()
  const id = Number(/^(?:un)?\s*(\d{4})$/.exec(key)?.[1])
  const matches = substances.filter(
    (each) => each.id === id || [each.name, ...each.aliases].some((name) => name.toLowerCase() === key),
  )
  const newest = Math.max(...matches.map(({ edition }) => edition))
  const [found, ...others] = matches.filter(({ edition }) => edition === newest)
  if (!found) return undefined
  const reach = ({ small, large, containers }: Substance): string =>
    JSON.stringify([small, large, containers])
  const rival = others.find((other) => reach(other) !== reach(found))
  if (rival) throw new Refusal(`${place}: "${wanted}" may be "${found.name}" or "${rival.name}". Name one.`)
  return found
}

/** The substances whose name, alias or UN number is a slip away from this, or holds it or a word of it. Nearest first. */
export function nearSubstances(substances: Substance[], wanted: string): string[] {
  const key = wanted
    .trim()
    .toLowerCase()
    .replace(/^un\s*(?=\d)/, '')
    .slice(0, 64)
  const words = [key, ...key.split(/[\s,]+/)].filter((word) => word.length >= 3)
  const costOf = (name: string): number => {
    const slips = (word: string): number => editsBetween(word, name)
    if (slips(key) <= key.length / 3) return slips(key)
    const isPart = words.some((word) => name.toLowerCase().includes(word) || slips(word) <= word.length / 4)
    return isPart ? key.length + slips(key) : Infinity
  }
  const near = substances
    .map(({ id, name, aliases, label = {} }) => ({
      name,
      cost: Math.min(...[name, String(id), ...aliases, ...Object.values(label)].map(costOf)),
    }))
    .filter(({ cost }) => cost < Infinity)
    .sort((a, b) => a.cost - b.cost)
  return [...new Set(near.map(({ name }) => name))].slice(0, MAX_NEAR)
}
