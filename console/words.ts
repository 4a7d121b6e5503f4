const DAY_AND_TIME = new Intl.DateTimeFormat('en', {
  month: 'short',
  day: 'numeric',
  hour: 'numeric',
  minute: '2-digit',
  timeZoneName: 'short',
})

export const when = (ms: number) => DAY_AND_TIME.format(ms)
export const figure = (count: number) => count.toLocaleString('en')

export function some(count: number, one: string, many = `${one}s`): string {
  return `${figure(count)} ${count === 1 ? one : many}`
}

export function span(ms: number): string {
  if (ms < 1000) return `${Math.max(0, Math.round(ms))} ms`
  if (ms < 90_000) return `${(ms / 1000).toFixed(ms < 10_000 ? 1 : 0)} s`
  return ms < 5_400_000 ? `${Math.round(ms / 60_000)} min` : `${(ms / 3_600_000).toFixed(1)} h`
}

/** The starter catalog's names that no rule could split into words. */
const NAMES: Record<string, string> = {
  sms: 'SMS',
  email: 'E-mail',
  voice: 'Voice call',
  cell: 'Cell broadcast',
  schooldistrict: 'School district',
  chemicalplant: 'Chemical plant',
  shelterinplace: 'Shelter in place',
  'shelterinplace-chemical': 'Shelter in place, chemicals nearby',
  dropcoverhold: 'Drop, cover, hold on',
  evacuationprogress: 'Evacuation progress',
  dropped: 'No longer applies',
  'tsunami-headsup': 'Tsunami heads-up',
  'winterstorm-warning': 'Winter storm warning',
  'spill-evacuate': 'Spill: evacuate',
  'spill-shelter': 'Spill: shelter',
}

/** "windSpeed" and "flood-warning" as people write them. */
export function named(name: string): string {
  if (Object.hasOwn(NAMES, name)) return NAMES[name] as string
  const words = name
    .replace(/^say-/, '')
    .replace(/([a-z])([A-Z])/g, '$1 $2')
    .replace(/[-_]/g, ' ')
    .toLowerCase()
  return words.charAt(0).toUpperCase() + words.slice(1)
}

export function languageName(tag: string): string {
  try {
    return new Intl.DisplayNames('en', { type: 'language', languageDisplay: 'standard' }).of(tag) ?? tag
  } catch {
    return tag
  }
}

/** What was typed, as the number or truth value that it spells. */
export function typedValue(text: string): string | number | boolean {
  if (text === 'true' || text === 'false') return text === 'true'
  return /^-?\d+(\.\d+)?$/.test(text) ? Number(text) : text
}

export const linesOf = (text: string) => text.split('\n').flatMap((line) => line.trim() || [])
