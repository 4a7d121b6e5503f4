import { z } from 'zod'
import { detail, hazardMap } from '../../core/wire/bundle.ts'
import { question } from '../../core/wire/question.ts'
import { CHANNEL_KINDS, words } from '../model/delivery.ts'
import { DISPATCH_STATES } from '../model/dispatch.ts'
import { count, criticality, flag, instant, status, text, texts } from '../model/fields.ts'
import { PLAN_STATES, plannedEvent, WITHDRAWALS, wording } from '../model/plan.ts'
import { fit } from './channels.ts'

export const state = z.enum([...PLAN_STATES, ...DISPATCH_STATES, 'expired'])
export const move = z.enum([
  'edit',
  'confirm',
  'release',
  'approve',
  'discard',
  'cancel',
  'false-alarm',
  'all-clear',
])
export const moveRule = z.object({ from: state.array().readonly(), to: state, by: texts.readonly() })

export const messageReport = criticality.extend({
  template: text,
  rule: text.optional(),
  texts: wording.array(),
  /** Where it holds, in words. */
  area: text.optional(),
  /** Whether any client in its area shows it, and the public channels that carry it. */
  public: flag,
  broadcast: texts.optional(),
  organizations: texts,
  /** Those of them that have no decision maker yet. */
  nobodyToReach: texts,
  /** Those at risk in their own right, by id. */
  people: texts,
  /** Set for a message that ends a warning. */
  withdraws: z.enum(WITHDRAWALS).optional(),
  /** Set for those who dropped out of our own revision. An edit's `dropOuts` says by it what they are told. */
  group: text.optional(),
  /** The languages whose readers get the edited words of another. */
  stale: texts.optional(),
  /** What its recipients were last told, and how many were. With `same` it is these very words, and nothing sounds. */
  was: z
    .object({ template: text, headline: text, responseType: texts, recipients: count, same: flag })
    .array()
    .optional(),
  responseType: texts.optional(),
  /** The lists that one of its organizations gets beside the words. */
  sample: z.object({ name: text, details: detail.array() }).optional(),
  /** By organization id. */
  details: z.record(text, detail.array()).optional(),
})

const device = z.object({ organization: text, device: text })
const kind = z.enum([...CHANNEL_KINDS, 'client'])

/** A plan as the command line and the API give it. */
export const planReport = z.object({
  event: plannedEvent,
  fast: flag,
  withdraws: z.enum(WITHDRAWALS).optional(),
  updates: texts,
  messages: messageReport.array(),
  signals: z.object({ command: text, rule: text.optional(), devices: device.array() }).array(),
  /** How many different people hear of it, and how many at risk have no way to. */
  people: count,
  unreachable: texts,
  channels: z.object({ kind, atOnce: count, later: count, configured: flag }).array(),
  warnings: texts,
})

const turn = z.object({
  /** Its place among the plan's routes. A signal has none. */
  route: count.optional(),
  kind: z.enum(CHANNEL_KINDS),
  address: text,
  organization: text.optional(),
  person: text.optional(),
  step: count,
  delayMs: z.number(),
  words,
  signal: z.object({ device: text, command: text }).optional(),
})
const ready = turn.extend({ state: z.literal('ready'), channel: text, ...fit.shape })
const stuck = turn.extend({ state: z.enum(['not configured', 'refused']), cause: text })
export const deliveryPreview = z.union([ready, stuck])

/** The first of the deliveries that have the same words on the same kind of channel. */
export const rendering = z.union([ready, stuck].map((each) => each.extend({ message: count, count })))

export const planPreview = planReport.extend({ broadcasts: deliveryPreview.array() })

export const planView = planPreview.extend({
  plan: text,
  state,
  digest: text,
  author: text,
  editors: texts,
  confirmedBy: text.optional(),
  /** Why it needs a second person. */
  secondPerson: text.optional(),
  /** What the caller may do with it now. */
  moves: move.array(),
  question: question.optional(),
  /** Set when the question is that of the dispatch which it follows. */
  keepsQuestion: flag.optional(),
  map: hazardMap,
  /** Says so when the local wind is no longer that of the map. */
  windShift: text.optional(),
  attachments: z.object({ name: text, mediaType: text, bytes: count }).array(),
})

const ruleVerdict = z.object({
  rule: text,
  verdict: z.enum(['chosen', 'outranked', 'not a recipient', 'filtered', 'removed', 'silent', 'fault']),
  action: text.optional(),
  /** The goal that did not hold, the category's objection, or the fault. */
  because: text.optional(),
  /** The conditions and goals that held. */
  facts: texts,
})

export const explanation = z.object({
  id: text,
  /** The template that it gets, and the rule that chose it. */
  template: text.optional(),
  rule: text.optional(),
  /** What was measured at its position. */
  measures: z.object({ intensity: z.number().optional(), distanceKm: z.number().optional() }),
  rules: ruleVerdict.array(),
})

export const eventPreview = planPreview.extend({ map: hazardMap, explanation: explanation.optional() })

export const released = z.object({
  plan: text,
  /** Absent while the plan waits for a second person. */
  dispatch: text.optional(),
  /** True when the very same had been released before, and nothing was sent again. */
  repeated: flag,
  /** Why it waits for a second person. */
  secondPerson: text.optional(),
})

const result = z.enum(['released', 'waiting', 'cancelled', 'nothing'])
export const submitted = planPreview.extend({
  ...released.shape,
  repeated: flag.optional(),
  result,
  digest: text,
})

const listing = z.object({ event: text, headline: text, created: instant })
export const planListing = listing.extend({
  id: text,
  status,
  state: z.enum(PLAN_STATES),
  author: text,
  /** The alarm that proposed it has been withdrawn. */
  alarmWithdrawn: flag.optional(),
})
export const pastEvent = listing.extend({ plan: text })

export type State = z.infer<typeof state>
export type Move = z.infer<typeof move>
export type MessageReport = z.infer<typeof messageReport>
export type PlanReport = z.infer<typeof planReport>
export type DeliveryPreview = z.infer<typeof deliveryPreview>
export type Rendering = z.infer<typeof rendering>
export type PlanPreview = z.infer<typeof planPreview>
export type PlanView = z.infer<typeof planView>
export type Explanation = z.infer<typeof explanation>
export type EventPreview = z.infer<typeof eventPreview>
export type Released = z.infer<typeof released>
export type Submitted = z.infer<typeof submitted>
export type PlanListing = z.infer<typeof planListing>
export type PastEvent = z.infer<typeof pastEvent>
