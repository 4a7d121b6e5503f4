import { byGravity, type Info } from '../../core/cap/alert.ts'
import { oneLine } from '../../core/text/plain.ts'
import type { Detail } from '../../core/wire/bundle.ts'
import type { Directory, Organization } from '../directory/directory.ts'
import type { HazardEvent } from '../intake/event.ts'
import type { Message, Recipient, Wording } from '../plan/plan.ts'
import type { AreaTarget } from '../targeting/area.ts'
import type { Target } from '../targeting/targeting.ts'
import { mergerFor } from './merging.ts'
import { fillTemplate } from './templates.ts'

/** Fills each target's template with the event, and adds each recipient's own details. */
export function compose(targets: Target[], event: HazardEvent, directory: Directory): Message[] {
  const merger = mergerFor(event, directory)
  return targets.map(({ action, template, organizations }) => {
    const detailsFor = merger(action.merging, action.rule)
    return {
      template: template.name,
      rule: action.rule,
      urgency: template.urgency,
      severity: template.severity,
      certainty: template.certainty,
      category: [template.category],
      responseType: [template.responseType],
      wordings: fillTemplate(template, event).map((wording) => stamp(wording, event)),
      recipients: organizations.map((organization) => recipient(organization, detailsFor(organization))),
    }
  })
}

/** Passes an alert on in its own words. Where several `info` blocks cover a place, it gets them all. */
export function composeRelay(targets: AreaTarget[], event: HazardEvent): Message[] {
  return targets.map((target) => {
    const infos = target.infos.toSorted(byGravity)
    const { urgency, severity, certainty } = infos[0] as Info
    const byLanguage = Map.groupBy(infos, (info) => languageOf(info))
    return {
      template: 'relay',
      urgency,
      severity,
      certainty,
      category: [...new Set(infos.flatMap((info) => info.category))],
      responseType: [...new Set(infos.flatMap((info) => info.responseType))],
      wordings: [...byLanguage].map(([language, same]) => stamp(relayWording(language, same), event)),
      recipients: target.organizations.map((organization) => recipient(organization, [])),
    }
  })
}

function languageOf({ language }: Info): string {
  try {
    return Intl.getCanonicalLocales(language?.replace('_', '-') ?? 'en-US')[0] ?? 'und'
  } catch {
    return 'und'
  }
}

function relayWording(language: string, infos: Info[]): Wording {
  const join = (separator: string, pick: (info: Info) => string | undefined): string =>
    [...new Set(infos.flatMap((info) => pick(info) ?? []))].join(separator)
  return {
    language,
    headline: oneLine(join(' / ', (info) => info.headline ?? info.event)),
    // The notice must be enough to act on, and many issuers put all their words in the description.
    instruction: join('\n\n', (info) => info.instruction ?? info.description),
    description: join('\n\n', (info) => info.description),
  }
}

/** The mark is part of the words, so that no rendering can leave it out. */
function stamp(wording: Wording, { status }: HazardEvent): Wording {
  return status === 'Actual'
    ? wording
    : { ...wording, headline: `${status.toUpperCase()}: ${wording.headline}` }
}

function recipient({ number, id, name, position }: Organization, details: Detail[]): Recipient {
  return { number, id, name, position, details }
}
