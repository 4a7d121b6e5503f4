import { counted, quoted } from '../../../core/text/plain.ts'
import { DAY_MS } from '../../../core/time.ts'
import type { Addressing, Outline, Recipient } from '../../model/plan.ts'
import type { Knowledge } from '../policy/knowledge.ts'
import type { Situation } from '../policy/situation.ts'

/** What an operator should know before releasing. */
export function cautionsAbout(
  outline: Outline,
  situation: Situation,
  knowledge: Knowledge,
  { withheld, unmatched }: { withheld: number; unmatched: number },
): string[] {
  const faults = outline.trace.rules.filter(({ outcome }) => outcome === 'fault')
  const idle = outline.signals.filter(({ devices }) => devices.length === 0)
  return [
    ...faults.map(({ rule, cause }) => `${rule}: ${cause}`),
    ...(situation.event.alert ? [] : unknownHazard(outline, knowledge)),
    ...situation.warnings,
    ...doubtsAbout(situation, outline, knowledge.nowMs),
    ...idle.map(({ command, rule }) => `${rule}: no organization has a device for the signal "${command}".`),
    ...(withheld > 0
      ? ['Some signals or broadcasts are left out, because this is not a live public warning.']
      : []),
    ...(unmatched > 0
      ? ['An area has too many parts for a notice, so clients cannot match themselves to it.']
      : []),
    ...unreviewed(outline, knowledge),
  ]
}

function unknownHazard({ event, messages }: Outline, { catalog }: Knowledge): string[] {
  const known = catalog.hazards.map(({ name }) => name)
  if (messages.length > 0 || known.includes(event.hazard)) return []
  return [`The hazard ${quoted(event.hazard)} is not one of ${known.join(', ')}.`]
}

function doubtsAbout(
  { event, hasShaking }: Situation,
  { notAfterMs = Infinity }: Outline,
  nowMs: number,
): string[] {
  const doubts: string[] = []
  if (event.doubt) doubts.push(event.doubt)
  const ageDays = Math.floor((nowMs - (event.timeMs ?? nowMs)) / DAY_MS)
  if (notAfterMs <= nowMs) doubts.push(`The alert expired at ${new Date(notAfterMs).toISOString()}.`)
  else if (ageDays > 0 && event.status === 'Actual') {
    doubts.push(`The event is ${counted(ageDays, 'day')} old and is not marked as an exercise.`)
  }
  if (event.hazard === 'earthquake' && !hasShaking && !event.areas && event.facts.stage !== 'early') {
    doubts.push('The earthquake has no ShakeMap, so nobody is in its regions. Give one with --shakemap.')
  }
  return doubts
}

function unreviewed({ messages }: Outline, { catalog }: Knowledge): string[] {
  const notes = messages.flatMap(({ template, wordings }) => {
    const own = catalog.templates.find(({ name }) => name === template)?.unreviewed
    return wordings.flatMap(({ language }) => {
      const framing =
        wordings[0]?.language === language
          ? undefined
          : catalog.languages.find((it) => it.language === language)
      const author = own ? own[language] : framing?.unreviewed
      return author ? [`${language} (${author})`] : []
    })
  })
  return notes.length > 0 ? [`Not yet reviewed by a fluent reader: ${[...new Set(notes)].join(', ')}.`] : []
}

/** A lost minus sign puts a warning on another continent, where its plan looks like any other. */
export function nobodyIn({ messages }: Outline, { recipients, people }: Addressing): string[] {
  return messages.length > 0 && recipients.length + people.length === 0
    ? ['No organization or person in the directory gets this. Check the position and the area.']
    : []
}

export function emptyLists(recipients: Recipient[]): string[] {
  const empty = recipients.flatMap(({ lists }) => lists.filter(({ places }) => places.length === 0))
  return [...Map.groupBy(empty, ({ kind }) => kind)].map(
    ([kind, lists]) => `${kind} found no place to list for ${counted(lists.length, 'organization')}.`,
  )
}
