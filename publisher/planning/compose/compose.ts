import { inLanguageOf } from '../../../core/text/language.ts'
import { RELAY } from '../../catalog/catalog.ts'
import { languagesOf, type Reader } from '../../catalog/templates.ts'
import type { Message, PlannedEvent, Wording } from '../../model/plan.ts'
import type { Knowledge } from '../policy/knowledge.ts'
import { endOf } from '../policy/situation.ts'
import type { Target } from '../targeting/targeting.ts'
import { framed, relayWordings, stamp, wordsFor } from './words.ts'

/** A target's words in every language that there are words in. */
export function compose(
  target: Target,
  event: PlannedEvent,
  knowledge: Knowledge,
  channel: Reader['channel'] = 'client',
): Message {
  const { action, template, criticality, scene, vocabulary, timeZone } = target
  const onsets = target.zones.map(({ onsetMs }) => onsetMs ?? 0)
  const shared = {
    ...criticality,
    beginsMs: (onsets.length > 0 && Math.min(...onsets)) || undefined,
    scene,
    vocabulary,
    timeZone,
    audience: target.organizations,
    people: target.people,
  }
  if (!template) {
    const infos = target.zones.flatMap(({ info }) => info ?? [])
    return {
      ...shared,
      template: RELAY,
      endMs: Math.max(...infos.map(endOf)),
      category: [...new Set(infos.flatMap((info) => info.category))],
      responseType: [...new Set(infos.flatMap((info) => info.responseType))],
      wordings: withFrames(relayWordings(infos), target, event, knowledge),
    }
  }
  return {
    ...shared,
    template: template.name,
    rule: action.rule,
    category: [template.category],
    responseType: [template.responseType],
    wordings: target.typed
      ? [stamp(target.typed, event.status, knowledge.catalog.languages)]
      : languagesOf(template, { vocabulary, channel }).map((language) =>
          wordsFor(template, { language, vocabulary, channel, timeZone }, shared, event, knowledge.catalog),
        ),
  }
}

/** Adds a frame for each language that a recipient has and the alert has not. */
function withFrames(
  own: Wording[],
  target: Target,
  event: PlannedEvent,
  { roster, catalog }: Knowledge,
): Wording[] {
  const readers = [
    ...target.people.map((number) => roster.byNumber(number)),
    ...target.organizations.flatMap((number) =>
      roster.ranksAt(number, event.hazardType ?? event.hazard).flat(),
    ),
  ]
  const lacking = [...new Set(readers.flatMap((person) => person?.language ?? []))]
    .filter((language) => !inLanguageOf(own, language))
    .flatMap((language) => inLanguageOf(catalog.languages, language) ?? [])
  const original = inLanguageOf(own, 'en') ?? (own[0] as Wording)
  const frames = [...new Set(lacking)].map((phrases) =>
    framed(original, { ...target.criticality, ...target }, phrases),
  )
  return [...own, ...frames].map((wording) => stamp(wording, event.status, catalog.languages))
}
