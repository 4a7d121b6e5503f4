import { z } from 'zod'
import { country } from '../../api/settings.ts'

const MAX_PAIRS = 100

const word = z.string().min(1).max(200).optional()
const pairs = z.array(z.object({ column: z.string(), value: z.string() })).max(MAX_PAIRS)

/** Mostly which columns say what. Those not named are found by their headings. */
export const importOptions = z.strictObject({
  type: word,
  id: word,
  name: word,
  latitude: word,
  longitude: word,
  parent: word,
  parentType: word,
  chemical: word,
  /** The `valueName` that alerts give these codes. */
  scheme: word,
  level: word,
  /** In a code table, the column of the areas that the codes stand for. */
  area: word,
  /** The scheme of `parent` or `area`, for values that are not written "SCHEME:code". */
  areaScheme: word,
  sheet: word,
  encoding: word,
  where: pairs.optional(),
  /** Columns to read as if they had another heading, or with an empty one not at all. */
  column: pairs.optional(),
  /** That of phone numbers with no country code. */
  country: country.optional(),
  /** The name of the list of people of which this file is the whole truth. */
  sync: word,
  /** How many people may leave that list or lose something, where it is more than goes unasked. */
  allowRemovals: z.coerce.number().int().min(0).optional(),
})

export type ImportOptions = z.infer<typeof importOptions>
