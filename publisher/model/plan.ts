import { z } from 'zod'
import { type Category, type Criticality, type ResponseType, SCOPES } from '../../core/cap/alert.ts'
import type { Position } from '../../core/geo/position.ts'
import { anyPosition as position } from '../../core/geo/position-schema.ts'
import type { Shape } from '../../core/geo/shape.ts'
import type { SameMessage } from '../../core/same/header.ts'
import type { Origin } from '../../core/text/origin.ts'
import type { Detail, HazardMap, Place } from '../../core/wire/bundle.ts'
import type { Question } from '../../core/wire/question.ts'
import type { ActionKind, PublicChannel, RuleOutcome } from './action.ts'
import type { Delivery } from './delivery.ts'
import type { Ending, FactValue, KnownAlert } from './event.ts'
import { instant, status, text, texts } from './fields.ts'

/** What the policies propose for an event. Plain data, which can be stored and released later. */
export type Plan = Outline & Addressing

export const PLAN_STATES = ['waiting', 'confirmed', 'released', 'discarded', 'superseded'] as const
export type PlanState = (typeof PLAN_STATES)[number]

export const WITHDRAWALS = ['cancel', 'false-alarm', 'all-clear', 'dropped'] as const
/** `dropped` is for those whom an update leaves out. */
export type Withdrawal = (typeof WITHDRAWALS)[number]

/** What an operator may have said to those who drop out of a revision. */
export const DROP_OUT_CHOICES = ['stay', 'dropped', 'all-clear'] as const
export type DropOutChoice = (typeof DROP_OUT_CHOICES)[number]

/** All that a notice needs. A fast policy's goes out before anything else is worked out. */
export interface Outline {
  event: PlannedEvent
  /**
   * All that holds in its incident, whether or not it is news. Its own come first, by gravity, and then those to
   * whoever dropped out. An organization or a person is in one at most.
   */
  messages: Message[]
  signals: Signal[]
  map: HazardMap
  /** What its recipients are asked. */
  question?: Question
  /** Set when the question is that of the dispatch which it follows. */
  keepsQuestion?: true
  asking?: Asking
  /** SAME codes for its CAP, with the locations by `groundKey`. They are no part of what makes two plans the same. */
  same?: Pick<Broadcast, 'eventCode' | 'originator'> & { locations: Record<string, string[]> }
  /** The media that someone else's alert links to. */
  resources?: { mediaType: string; reference: string }[]
  /** It stays live for this long after its release, and never past `notAfterMs`. */
  lifetimeMs: number
  notAfterMs?: number
  /** Nothing but fast policies had a say. */
  fast: boolean
  /** Something about the event is in doubt, so that only a person may release it. */
  doubtful: boolean
  /** Set when the whole plan takes back what was sent. */
  withdraws?: Withdrawal
  /** The dispatches in force that it takes the place of. */
  follows: string[]
  /** Those, and the ones that they replaced, for a client that missed some. */
  references: string[]
  /** How it differs from the dispatches that it follows. */
  difference?: Difference
  /** An operator's choices, by a drop-out's `group`, or "*" for all. With none, they stay under their words. */
  dropOuts?: Record<string, DropOutChoice>
  /** The other senders' alerts that it was worked out from. */
  alerts?: KnownAlert[]
  /** Set when it is their word that releases whoever drops out. With no `numbers`, one holds for everyone. */
  endings?: (Ending & { numbers?: number[] })[]
  /** The highest number in the directory when it was made. */
  lastOrganization?: number
  warnings: string[]
  trace: Trace
}

/** A plan that is there to ask, and changes neither words nor ends. */
export interface Asking {
  /** The end of the dispatch that it follows. */
  untilMs: number
  /** Set when it is for those with these numbers, who have not answered. */
  again?: { numbers: number[]; deputies: boolean }
}

export interface Difference {
  /** When it was worked out. */
  atMs: number
  /** Whoever had been told something. The others hear of the incident for the first time. */
  changes: Change[]
  /** The messages that tell nobody anything new. */
  repeats: number[]
  broadcasts: BroadcastPart[]
  /** Whoever an earlier dispatch told that it is over, and this one tells nothing. Their texts may still be queued. */
  ended: { dispatch: string; numbers: number[] }[]
  /** The earlier dispatches that asked about words which had gone out before, newest first. */
  askedBy?: string[]
  /** The signals that are not given again, each as "organization device command". */
  sameSignals: string[]
  /** Set when sending it would change nothing for anyone. */
  idle: boolean
}

/** A dispatch's broadcasts on one channel are numbered from 0. */
export interface BroadcastId {
  dispatch: string
  number: number
}

/** Some of a message's ground on one channel, which was last told the same. */
export interface BroadcastPart extends Pick<Broadcast, 'shapes' | 'locations'> {
  channel: PublicChannel
  /** Unset for the ending of an earlier dispatch. */
  message?: number
  /**
   * Only `news` sounds. One that is `remade` goes on the air again as the same message, and one that `stays` is
   * left there. A drop-out's is `off` the air, or `overtaken` by other words too. An ending is `withheld` where it
   * would reach people who are still warned.
   */
  state: 'news' | 'remade' | 'stays' | 'off' | 'overtaken' | 'withheld'
  /** The broadcast that first brought these words here. */
  first?: BroadcastId
  /** That one's, which chose its identifier. */
  criticality?: Criticality
  /** What an ending calls this ground. */
  place?: string
  /** The one that stays. */
  carrier?: BroadcastId & { untilMs: number }
}

/** Those in one message who were last told the same. */
export interface Change {
  message: number
  numbers: number[]
  /** Set for whoever is in the message's area, in place of numbers. */
  public?: true
  was: Pick<Message, 'template' | 'responseType' | 'withdraws'> & { headline: string }
  /** Set when the words are those that they have. Then nothing sounds. */
  same?: Shown & {
    /** Whether clients need the notice all the same, for its time or its details. */
    renewed: boolean
    /** Set when its question is new to them, or is put to them again. That goes by every channel. */
    asks?: true
  }
}

/** A warning as clients have it. */
export interface Shown {
  /** Its id, which names the dispatch that first brought its words. */
  warning: string
  /** The dispatch that last brought them. */
  dispatch: string
  untilMs: number
}

export const BLANK: Omit<Outline, 'event'> = {
  messages: [],
  signals: [],
  map: { regions: [] },
  lifetimeMs: 0,
  fast: false,
  doubtful: false,
  follows: [],
  references: [],
  warnings: [],
  trace: { rules: [] },
}

export interface Addressing {
  recipients: Recipient[]
  /** The places that details list, each once. */
  places: Place[]
  people: Reached[]
  texts: RoutedText[]
  routes: Route[]
  /** Not sent, because they have carried these words before. An ending goes by them too. */
  earlierRoutes?: Route[]
}

export const UNADDRESSED: Addressing = { recipients: [], places: [], people: [], texts: [], routes: [] }

export const EARLY_WARNING = 'early warning'

export const plannedEvent = z.object({
  id: text,
  hazard: text,
  /** The catalog's name for the hazard, where someone else's alert has its own. */
  hazardType: text.optional(),
  status,
  scope: z.enum(SCOPES),
  source: text.optional(),
  place: text.optional(),
  position: position.optional(),
  timeMs: instant.optional(),
  /** Who reports an earthquake: a seismic network, or `EARLY_WARNING`. */
  network: text.optional(),
  /** Its source's count of its revisions, where it has one. */
  version: z.number().optional(),
  /** The ids of the other events of its incident. */
  references: texts.optional(),
})
export type PlannedEvent = z.infer<typeof plannedEvent>

/** One set of words and everyone who gets it. */
export interface Message extends Criticality {
  /** "relay" for someone else's alert. */
  template: string
  /** Where the rule that chose it stands. */
  rule?: string
  /** Set when it takes back earlier words. */
  withdraws?: Withdrawal
  /** Set for those who dropped out of a revision. It names the words that they had, for an operator's choice. */
  group?: string
  /** When the hazard begins, if all its areas say so, and when these words end, if before the plan's may. */
  beginsMs?: number
  endMs?: number
  /** An operator wrote its words, and they now go to every channel and vocabulary. */
  edited?: boolean
  /** The languages that an edit of another left behind. Their readers get the edited words. */
  stale?: string[]
  category: Category[]
  responseType: ResponseType[]
  /** As the client shows them. */
  wordings: Wording[]
  /** The numbers of its organizations, and of the people whom it concerns in their own right. */
  audience: number[]
  people: number[]
  /** Where it holds, if it is for the public. */
  area?: Shape[]
  broadcast?: Broadcast
  vocabulary: string
  timeZone: string
  scene: Scene
}

export interface Broadcast {
  channels: PublicChannel[]
  shapes: Shape[]
  /** SAME location codes, and the event code. */
  locations: string[]
  /** What each location is called. */
  names?: Record<string, string>
  eventCode?: string
  originator?: SameMessage['originator']
}

export const wording = z.object({
  language: text,
  headline: text,
  instruction: text,
  description: text,
  /** The 90- and 360-character texts that someone else's alert brings for cell broadcast. */
  cellShort: text.optional(),
  cellLong: text.optional(),
})
export type Wording = z.infer<typeof wording>

/** What placeholders are filled from, in no language or time zone yet. */
export interface Scene extends Impact {
  areas: (Impact & { name: string })[]
}

export interface Impact {
  facts: Record<string, FactValue | FactValue[]>
  onsetMs?: number
}

export interface Signal {
  command: string
  rule?: string
  /** Set when it ends an earlier signal for those who drop out. */
  withdraws?: true
  devices: { organization: number; id: string; device: string; address: string }[]
}

export interface Recipient {
  number: number
  id: string
  name: string
  position?: Position
  /** Each place by its index in the plan's `places`. */
  lists: { kind: string; title: string; places: number[]; distancesKm?: number[] }[]
  /** False while it has no decision maker for this hazard and no dialler. */
  staffed: boolean
}

/** A person who hears of it, for themselves or for an organization. */
export interface Reached {
  number: number
  id: string
  name: string
  language?: string
  message: number
  organization?: number
  deputy?: true
  /** They have a device, so the overlay carries it to them. */
  hasClient: boolean
  /** The richest thing that their client will show, when it is online. */
  media?: 'video' | 'image' | 'text'
}

export interface RoutedText extends Wording {
  message: number
  /** Place and time, which even the shortest rendering must have. */
  whereAndWhen: Omit<Origin, 'sender'>
  /** Its reader's, where that is not the message's. */
  timeZone?: string
}

/** A delivery, less what it shares with others. */
export interface Route
  extends Pick<
    Delivery,
    'kind' | 'address' | 'organization' | 'person' | 'delayMs' | 'unlessReceiptFor' | 'wishes'
  > {
  text: number
  step: number
  withCap?: boolean
  /** It only asks about words that went before, and is no part of any later plan. */
  asks?: true
}

/** What each rule did, kept so that a plan can explain itself after the rules have changed. */
export interface Trace {
  rules: (Omit<RuleOutcome, 'actions'> & { actions: ActionTrace[] })[]
  /** Base64 of a byte for each organization's number: ten times its intensity. */
  intensities?: string
}

export interface ActionTrace {
  kind: ActionKind
  name: string
  subject: 'organization' | 'person' | 'both'
  priority: number
  facts: string[]
  goals: string[]
  /** Base64 of a byte for each number: how many goals held, or past 127 which objection stopped it. */
  progress: string
  objections: string[]
}

export function detailsOf({ places }: Addressing, { lists }: Recipient): Detail[] {
  return lists.map(({ kind, title, places: indexes, distancesKm }) => ({
    kind,
    title,
    places: indexes.map((index, at) => ({
      ...(places[index] as Place),
      ...(distancesKm && { distanceKm: distancesKm[at] }),
    })),
  }))
}

export function isEmpty({ messages, signals }: Outline): boolean {
  return messages.length === 0 && signals.every(({ devices }) => devices.length === 0)
}

export function idsOf({ id, references = [] }: Pick<PlannedEvent, 'id' | 'references'>): string[] {
  return [id, ...references]
}

export function numbersOf({ audience, people }: Message): number[] {
  return [...audience, ...people]
}

/** In the order of their numbers. All of an incident's first plan is news. */
export function broadcastParts({ messages, difference }: Outline, channel: PublicChannel): BroadcastPart[] {
  if (difference?.broadcasts) return difference.broadcasts.filter((part) => part.channel === channel)
  return messages.flatMap(({ broadcast }, message) => {
    if (!broadcast?.channels.includes(channel)) return []
    return {
      channel,
      message,
      shapes: broadcast.shapes,
      locations: broadcast.locations,
      state: 'news' as const,
    }
  })
}

/** Whether its plan hands it to a gateway. */
export function isMade({ state }: BroadcastPart): boolean {
  return state === 'news' || state === 'remade'
}

/** A broadcast's route, which is to nobody by name. */
export function isPublic({ organization, person }: Route): boolean {
  return (organization ?? person) === undefined
}
