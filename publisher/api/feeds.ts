import { z } from 'zod'
import { SEVERITIES } from '../../core/cap/alert.ts'
import { count, instant, text } from '../model/fields.ts'

export const feedSettings = z.strictObject({
  url: z
    .url({
      protocol: /^((http|mqtt|stomp)s?|naads)$/,
      error: 'must start with http://, https://, mqtt://, mqtts://, stomp://, stomps:// or naads://',
    })
    .max(2000),
  /** What to subscribe to at a broker. */
  topics: z
    .array(z.string().regex(/^[^\p{Cc}]{1,500}$/u, 'must be one line of up to 500 characters'))
    .max(50)
    .optional(),
  /** Where NAADS keeps the alerts that its heartbeats name. */
  archive: z
    .url({ protocol: /^https?$/, error: 'must start with http:// or https://' })
    .max(2000)
    .optional(),
  /** A stream that sends no message for this long is taken for dead. */
  silenceSeconds: z.number().min(1).max(86_400).optional(),
  /** `policy` sends with no person, unless something is in doubt. */
  release: z.enum(['policy', 'operator']).default('operator'),
  everySeconds: z.number().min(1).max(86_400).default(60),
  /** Private hosts that the feed's links may lead to: `host`, `host:port` or a range like `10.0.0.0/8`. */
  allowPrivate: z
    .array(z.string().regex(/^[\w.:/[\]-]{1,255}$/, 'must be a host, host:port or range'))
    .max(50)
    .default([]),
  /** Smaller and older earthquakes are passed over. Both are guesses at what an EOC wants. */
  minMagnitude: z.number().min(-5).max(11).default(4),
  maxAgeHours: z.number().positive().default(6),
  /** Milder alerts are passed over. One of Unknown severity is not known to be milder. */
  minSeverity: z.enum(SEVERITIES).exclude(['Unknown']).optional(),
  /** If given, only alerts with one of these as their `event` or an `eventCode`. `*` stands for any text. */
  events: z.array(z.string().trim().min(1).max(100)).max(200).optional(),
  /** Certificates in PEM, of signers or of their authorities. What none of them vouches for waits for an operator. */
  signedBy: z.string().min(1).max(65_536).optional(),
  /** If given, the signer's common name must be one of these too. */
  signerNames: z.array(z.string().trim().min(1).max(200)).max(50).optional(),
})

export const feedStatus = feedSettings.extend({
  name: text,
  /** The subjects of `signedBy`. */
  signers: text.array().optional(),
  /** `degraded` is a feed that answers, but some of whose entries fail. */
  state: z.enum(['new', 'ok', 'degraded', 'failing', 'late']),
  fault: text.nullable(),
  failures: count,
  checked: instant.nullable(),
  succeeded: instant.nullable(),
  due: instant,
})

const [note, plan, dispatch] = [text.nullable(), text.nullable(), text.nullable()]
const entry = z.object({ title: text, result: text, note, plan, dispatch, tries: count, handled: instant })
export const feedView = feedStatus.extend({ entries: entry.array() })

export type FeedSettings = z.infer<typeof feedSettings>
export type FeedStatus = z.infer<typeof feedStatus>
