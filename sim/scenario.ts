import { z } from 'zod'
import { parseOrRefuse } from '../core/refusal.ts'
import { MAX_BUNDLE_BYTES } from '../core/wire/notice.ts'

const MAX_PEERS = 50_000

const range = (least: number, most: number): z.ZodNumber => {
  const error = `must be a number from ${least} to ${most}`
  return z
    .number({ error: ({ input }) => (input === undefined ? `is missing, and ${error}` : error) })
    .min(least, error)
    .max(most, error)
}
const whole = (least: number, most: number): z.ZodNumber => range(least, most).int('must be a whole number')
const mbps = range(0.001, 1_000_000)
const duration = range(0, 3_600_000)

const profile = z
  .strictObject({
    publisherMbps: mbps,
    classes: z
      .array(z.strictObject({ share: range(0, 1), upMbps: mbps, downMbps: mbps }))
      .min(1)
      .max(16),
    /** One way, between the nearest peers and between opposite corners of the square that they lie in. */
    delayMs: z.tuple([range(0, 2000), range(0, 2000)]).refine(([least, most]) => least <= most, 'must rise'),
  })
  .refine(({ classes }) => Math.abs(classes.reduce((sum, { share }) => sum + share, 0) - 1) < 1e-6, {
    path: ['classes'],
    error: 'the shares must add up to 1',
  })

export type Profile = z.infer<typeof profile>

export const PROFILES: Record<string, Profile> = {
  broadband: {
    publisherMbps: 100,
    classes: [
      { share: 0.2, upMbps: 2, downMbps: 10 },
      { share: 0.6, upMbps: 10, downMbps: 50 },
      { share: 0.2, upMbps: 100, downMbps: 100 },
    ],
    delayMs: [5, 40],
  },
  degraded: {
    publisherMbps: 10,
    classes: [
      { share: 0.3, upMbps: 0.256, downMbps: 1 },
      { share: 0.6, upMbps: 1, downMbps: 4 },
      { share: 0.1, upMbps: 10, downMbps: 10 },
    ],
    delayMs: [5, 40],
  },
}

const scenario = z
  .strictObject({
    peers: whole(1, MAX_PEERS),
    bytes: whole(1, MAX_BUNDLE_BYTES),
    /** A built-in name, or the path or URL of a module whose default export is a Protocol. */
    protocol: z.string().default('tocsin'),
    profile: z
      .preprocess(
        (given) => (typeof given === 'string' && Object.hasOwn(PROFILES, given) ? PROFILES[given] : given),
        profile,
      )
      .prefault('broadband'),
    tcp: z.enum(['reno', 'ideal']).default('reno'),
    loss: range(0, 0.5).default(0),
    churn: range(0, 0.5).default(0),
    crash: range(0, 0.99).default(0),
    nat: range(0, 1).default(0),
    relays: whole(0, 64).default(0),
    /** The peers behind NAT are spread over this many. Without it, each is alone. */
    sites: whole(1, MAX_PEERS).optional(),
    punch: range(0, 1).default(0),
    liars: range(0, 0.99).default(0),
    /** Times count from the release. */
    partitions: z
      .array(
        z
          .strictObject({ share: range(0, 1), fromMs: duration, untilMs: duration })
          .refine((each) => each.fromMs < each.untilMs, 'must end after it begins'),
      )
      .max(100)
      .default([]),
    publisherDiesMs: duration.optional(),
    /** Another payload, released `leadMs` before the one that is timed. */
    background: z.strictObject({ bytes: whole(1, MAX_BUNDLE_BYTES), leadMs: duration }).optional(),
    limitMs: duration.default(300_000),
    seed: whole(0, 2 ** 32 - 1).default(1),
  })
  .refine(({ tcp, loss }) => tcp === 'reno' || loss === 0, {
    path: ['loss'],
    error: 'ideal TCP loses nothing. Use reno.',
  })

export type Scenario = z.output<typeof scenario>
export type ScenarioInput = Omit<z.input<typeof scenario>, 'profile'> & {
  profile?: 'broadband' | 'degraded' | Profile
}

/** Fills in the defaults, and refuses an impossible parameter by its name. */
export function parseScenario(input: unknown, place = 'scenario'): Scenario {
  return parseOrRefuse(scenario, input, place)
}

export function parseProfile(input: unknown, place: string): Profile {
  return parseOrRefuse(profile, input, place)
}

/** A built-in profile's name, or else the profile itself. */
export function profileName(given: Profile): string {
  const text = JSON.stringify(given)
  return Object.entries(PROFILES).find(([, each]) => JSON.stringify(each) === text)?.[0] ?? text
}
