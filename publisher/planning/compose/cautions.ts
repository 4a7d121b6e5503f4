import { ADMINISTRATIVE } from '../../../core/same/header.ts'
import { counted, quoted } from '../../../core/text/plain.ts'
import { DAY_MS } from '../../../core/time.ts'
import { labelFallbacks } from '../../catalog/catalog.ts'
import type { Addressing, Outline, Recipient } from '../../model/plan.ts'
import type { Knowledge } from '../policy/knowledge.ts'
import { ownEventCode } from '../policy/relayed-codes.ts'
import { unknownPicks } from '../policy/say.ts'
import type { Situation } from '../policy/situation.ts'

const MAX_NAMED = 10
const PATHS = { cell: 'cell broadcast', radio: 'emergency radio' }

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
    ...(situation.event.alert || situation.event.say ? [] : unknownHazard(outline, knowledge)),
    ...situation.warnings,
    ...(situation.event.say ? unknownPicks(situation.event.say, situation.directory) : []),
    ...doubtsAbout(situation, outline, knowledge.nowMs),
    ...aboutRelaying(outline, situation),
    ...idle.map(({ command, rule }) => `${rule}: no organization has a device for the signal "${command}".`),
    ...(withheld > 0
      ? ['Some signals or broadcasts are left out, because this is not a live public warning.']
      : []),
    ...(unmatched > 0
      ? ['An area has too many parts for a notice, so clients cannot match themselves to it.']
      : []),
    ...unreviewed(outline, knowledge),
    ...untranslated(outline, knowledge),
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

/** A block is shown and not obeyed: the NWS blocks EAS on real warnings, which it airs by other means. */
function aboutRelaying({ messages }: Outline, { event, blocked = [], configured }: Situation): string[] {
  const broadcasts = messages.flatMap(({ broadcast }) => broadcast ?? [])
  const blocks = blocked.flatMap((channel) => {
    const block = `Its sender has blocked ${PATHS[channel]} for this alert`
    if (broadcasts.some(({ channels }) => channels.includes(channel)))
      return `${block}, and this plan uses it all the same.`
    return configured.includes(channel) ? `${block}. This plan does not use it.` : []
  })
  const isCodeless =
    event.alert &&
    ownEventCode(event.alert.info) !== ADMINISTRATIVE &&
    broadcasts.some(({ eventCode }) => eventCode === ADMINISTRATIVE)
  return isCodeless
    ? [
        ...blocks,
        `The alert has no SAME event code, so it airs as ${ADMINISTRATIVE}, for which receivers do not sound.`,
      ]
    : blocks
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

function untranslated({ event, messages }: Outline, { catalog }: Knowledge): string[] {
  const hazard = catalog.hazards.find(({ name }) => name === event.hazard)
  const used = new Set(messages.map(({ template }) => template))
  const templates = catalog.templates.filter(({ name }) => used.has(name))
  return hazard ? [...new Set(templates.flatMap((template) => labelFallbacks(hazard, template)))] : []
}

/** A lost minus sign puts a warning on another continent, where its plan looks like any other. */
export function nobodyIn({ messages }: Outline, { recipients, people }: Addressing): string[] {
  return messages.length > 0 && recipients.length + people.length === 0
    ? ['No organization or person in the directory gets this. Check the position and the area.']
    : []
}

export function cannotBeTexted(
  { routes, people }: Addressing,
  { optedOut }: Pick<Knowledge, 'optedOut'>,
): string[] {
  const stopped = routes.filter(({ kind, address }) => kind === 'sms' && optedOut.has(address))
  if (stopped.length === 0) return []
  const ids = new Set(stopped.map(({ person }) => person))
  const names = [
    ...new Map(people.filter(({ id }) => ids.has(id)).map(({ id, name }) => [id, name])).values(),
  ]
  const more = names.length > MAX_NAMED ? ` and ${names.length - MAX_NAMED} more` : ''
  return [
    `${names.slice(0, MAX_NAMED).join(', ')}${more} replied STOP and cannot be texted. Their next contact is used, if they have one.`,
  ]
}

export function emptyLists(recipients: Recipient[]): string[] {
  const empty = recipients.flatMap(({ lists }) => lists.filter(({ places }) => places.length === 0))
  return [...Map.groupBy(empty, ({ kind }) => kind)].map(
    ([kind, lists]) => `${kind} found no place to list for ${counted(lists.length, 'organization')}.`,
  )
}
