import { inLanguageOf } from '../../../core/text/language.ts'
import { shorten } from '../../../core/text/plain.ts'
import { type Language, phrasesFor } from '../../catalog/language.ts'
import type { Ending } from '../../model/event.ts'
import type { Message, Route, Withdrawal, Wording } from '../../model/plan.ts'
import { type Part, partOf } from '../../model/plan-parts.ts'
import { MAX_PLACE_LENGTH } from '../../planning/address.ts'
import { stamp, unstamped } from '../../planning/compose/words.ts'
import type { Sent } from './told.ts'

/** SAME's "administrative message". The original code would sound the alarm again. */
const ADMINISTRATIVE = 'ADR'

export interface Taking {
  kind: Withdrawal
  languages: Language[]
  /** An operator's own words. */
  reason?: string
  /** What another sender said, where it is their word. */
  endings?: Ending[]
  /** Set where the warning goes on for others. */
  partly?: boolean
}

/** Tells these parts of a dispatch's messages, by the channels that they had, that their words no longer hold. */
export function takeBack({ plan, escalated }: Sent, chosen: (Message | undefined)[], taking: Taking): Part {
  const { kind, languages, reason, endings = [], partly } = taking
  const { status } = plan.event
  const headlines = endings.flatMap((each) => each.headlines).map((each) => ({ language: 'en', ...each }))
  const reword = <T extends Wording>(wording: T, earlier?: Withdrawal): T => {
    const { withdrawals } = phrasesFor(languages, wording.language)
    const { label, instruction } = withdrawals[kind]
    // An ending that was held back gives way to this one.
    const was = unstamped(wording, status, languages).replace(
      earlier ? `${withdrawals[earlier].label}: ` : '',
      '',
    )
    const theirs = inLanguageOf(headlines, wording.language)?.headline
    const why = reason ?? (theirs && !was.includes(theirs) ? theirs.replace(/[^.!?]$/, '$&.') : undefined)
    const words = {
      headline: `${label}: ${was}`,
      instruction: [instruction, why].filter(Boolean).join(' '),
      description: '',
    }
    return stamp({ ...wording, ...words, cellShort: undefined, cellLong: undefined }, status, languages)
  }
  const part = partOf(plan, chosen)
  const place = partly && endings[0]?.place
  return {
    messages: part.messages.map(({ beginsMs: _, endMs: __, stale: ___, broadcast, ...message }) => ({
      ...message,
      // A broadcast keeps its gravity, which chooses the identifier that phones listen to.
      ...((partly || kind === 'all-clear') && !broadcast && { urgency: 'Past', severity: 'Minor' }),
      template: kind,
      rule: undefined,
      withdraws: kind,
      responseType: [kind === 'all-clear' ? 'AllClear' : 'None'],
      wordings: message.wordings.map((each) => reword(each, message.withdraws)),
      broadcast: broadcast && { ...broadcast, eventCode: ADMINISTRATIVE },
    })),
    recipients: part.recipients.map((each) => ({ ...each, lists: [] })),
    places: [],
    people: part.people,
    texts: part.texts.map((text) => ({
      ...reword(text, part.messages[text.message]?.withdraws),
      whereAndWhen: { ...text.whereAndWhen, ...(place && { place: shorten(place, MAX_PLACE_LENGTH) }) },
    })),
    routes: routesTaken(part.routes, escalated),
  }
}

/** The routes that carried a warning, each now at once. */
function routesTaken(routes: Route[], escalated: ReadonlySet<string>): Route[] {
  const keyOf = ({ organization, kind, address }: Route): string => `${organization} ${kind} ${address}`
  const wasTried = ({ kind, address }: Route): boolean => escalated.has(`${kind} ${address}`)
  // A text that stood in for a client is also a later step, and is taken back once.
  const standIns = new Set(routes.filter((route) => route.unlessReceiptFor !== undefined).map(keyOf))
  return routes
    .filter((route) => route.step === 0 || (wasTried(route) && !standIns.has(keyOf(route))))
    .map((route) => ({
      ...route,
      step: 0,
      // Whoever was spared a text by their client's receipt is spared this one likewise.
      ...((route.unlessReceiptFor === undefined || wasTried(route)) && {
        delayMs: 0,
        unlessReceiptFor: undefined,
      }),
      wishes: { edxl: route.wishes?.edxl },
    }))
}
