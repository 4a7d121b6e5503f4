import { z } from 'zod'
import { utf8 } from '../bytes.ts'
import type { Position } from '../geo/position.ts'
import { parseOrRefuse, Refusal } from '../refusal.ts'
import { crc32 } from './checksum.ts'
import { PRIMER } from './primer.ts'
import { PROFILE_SCHEMA } from './profile-schema.ts'
import { levelsOf, MAX_DEPTH, MAX_RULES, rule } from './rules.ts'
import { readSchema } from './schema.ts'

export const MAX_CODEPAGE_BYTES = 1024 * 1024
const MAX_PRIMER_CHARACTERS = 65_536

const latitude = z.number().min(-90).max(90)
const longitude = z.number().min(-180).max(180)

const codepage = z.object({
  format: z.literal(1, 'must be 1. Is this a file from "tocsin codepage make"?'),
  namespace: z.string().min(1).max(500),
  region: z.string().regex(/^[\w-]{1,40}$/, 'may have up to 40 letters, digits and hyphens'),
  version: z.int('must be a whole number').min(1),
  /** West, south, east, north. West is the greater across the antimeridian. Absent for the whole world. */
  bounds: z
    .tuple([longitude, latitude, longitude, latitude])
    .refine(([, south, , north]) => south < north, 'must be west, south, east, north')
    .optional(),
  roots: z.array(rule).min(1),
  /** The text that the model of the packed method learns from. */
  primer: z.string().max(MAX_PRIMER_CHARACTERS),
})

/** All that two ends must share to understand a message. Plain data, kept as JSON. */
export type Codepage = Readonly<z.infer<typeof codepage>>

export interface CodepageOptions {
  /** An XML Schema. By default the mobile profile's. */
  schema?: string
  /** Names the schema in refusals. */
  name?: string
  /** By default "world". */
  region?: string
  /** By default 1. */
  version?: number
  bounds?: Codepage['bounds']
  /** Typical warnings and place names of the region. The model learns them after general warning language. */
  phrases?: string
}

export function makeCodepage(options: CodepageOptions = {}): Codepage {
  const { schema = PROFILE_SCHEMA, name = 'codepage', region = 'world', version = 1, bounds } = options
  const primer = PRIMER + (options.phrases ?? '')
  return parseCodepage({ format: 1, ...readSchema(schema, name), region, version, bounds, primer }, name)
}

/** Checks a codepage that was stored or sent as JSON. */
export function parseCodepage(value: unknown, place = 'codepage'): Codepage {
  const tooLarge = new Refusal(`${place}: is larger or deeper than a codepage may be`)
  if (nestsDeeperThan(value, 2 * MAX_DEPTH + 6)) throw tooLarge
  const parsed = parseOrRefuse(codepage, value, place)
  const levels = levelsOf(parsed.roots)
  if (levels.length > MAX_DEPTH || levels.flat().length > MAX_RULES) throw tooLarge
  if (utf8(JSON.stringify(parsed)).length > MAX_CODEPAGE_BYTES) throw tooLarge
  return parsed
}

function nestsDeeperThan(value: unknown, depth: number): boolean {
  if (typeof value !== 'object' || value === null) return false
  return depth === 0 || Object.values(value).some((each) => nestsDeeperThan(each, depth - 1))
}

/** Works something out once for each codepage. */
export function perCodepage<T>(make: (codepage: Codepage) => T): (codepage: Codepage) => T {
  const made = new WeakMap<Codepage, T>()
  return (codepage) => {
    const value = made.get(codepage) ?? make(codepage)
    made.set(codepage, value)
    return value
  }
}

/** Eight hexadecimal digits that follow from the whole content, and that every message carries. */
export const codepageId = perCodepage((each) =>
  crc32(utf8(JSON.stringify(each, sortKeys)))
    .toString(16)
    .padStart(8, '0'),
)

function sortKeys(_: string, value: unknown): unknown {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return value
  return Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)))
}

let builtIn: Codepage | undefined

/** The mobile profile for the whole world, which every copy of Tocsin holds. */
export function builtInCodepage(): Codepage {
  builtIn ??= makeCodepage()
  return builtIn
}

export function covers({ bounds }: Pick<Codepage, 'bounds'>, [x, y]: Position): boolean {
  if (!bounds) return true
  const [west, south, east, north] = bounds
  return y >= south && y <= north && (west <= east ? x >= west && x <= east : x >= west || x <= east)
}

function squareDegrees({ bounds: [west, south, east, north] = [-180, -90, 180, 90] }: Codepage): number {
  return (east - west + (west > east ? 360 : 0)) * (north - south)
}

/** Of a namespace's codepages that cover all the positions, the most local one in its latest version. */
export function findCodepage(codepages: Codepage[], namespace: string, positions: Position[] = []): Codepage {
  const [best] = [...codepages, builtInCodepage()]
    .filter((each) => each.namespace === namespace && positions.every((position) => covers(each, position)))
    .sort((a, b) => squareDegrees(a) - squareDegrees(b) || b.version - a.version)
  if (best) return best
  throw new Refusal(
    `there is no codepage for the namespace "${namespace}". Make one with "tocsin codepage make".`,
    'missing',
  )
}

export function codepageById(codepages: Codepage[], id: string): Codepage {
  const [found, ...others] = [...codepages, builtInCodepage()].filter((each) => codepageId(each) === id)
  if (!found)
    throw new Refusal(`the message needs codepage ${id}, which is not here. Fetch it first.`, 'missing')
  if (others.some((other) => JSON.stringify(other, sortKeys) !== JSON.stringify(found, sortKeys)))
    throw new Refusal(`two different codepages have the id ${id}. Remove one.`, 'conflict')
  return found
}
