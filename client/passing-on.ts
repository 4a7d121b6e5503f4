import { earlierThan, isRelief, type Warning } from '../core/inbox.ts'
import { messageOf, parseOrRefuse } from '../core/refusal.ts'
import { dispatchOfWarning } from '../core/wire/notice.ts'
import {
  type PassedOn,
  type PassingOn,
  type PassingOnState,
  type PreparedWords,
  passingOn,
  passingOnState,
  signPassingOn,
} from '../core/wire/passing-on.ts'
import { base64 } from '../node/base64.ts'
import { Routine } from '../node/routine.ts'
import { isGoodNews } from './endings.ts'
import type { Member } from './member.ts'
import type { Raised } from './raised.ts'

/** A message is asked after at a tenth of its age, within these bounds, until it is settled or this old. */
const FOLLOW = { leastMs: 2000, mostMs: 300_000, forMs: 2.5 * 3_600_000 }
const RETRY_MS = 30_000
const IDLE_MS = 2 ** 31 - 1
const DANGERS: PreparedWords[] = ['lockdown', 'shelter', 'evacuated', 'closed']

/** A warning, an ending or an alarm that can be passed on. */
export interface Passable {
  about: string
  /** The id of the warning or alarm with which it is shown. */
  shownWith: string
  isExercise: boolean
  organizations: number[]
  prepared: PreparedWords[]
  /** Set while some lists have been told the earlier words and not these. */
  owed?: 'update' | 'ending'
  /** What was passed on of it, and of what went before it. The newest first. */
  passed: PassedOn[]
  earlier: PassedOn[]
}

/** Asks the publisher to pass a warning on, and follows how that goes. Its gateways are needed, so nothing waits here. */
export class PassingOnDesk {
  state: PassingOnState = { organizations: [], passed: [] }
  readonly #member: Member
  readonly #onChange: () => void
  readonly #warn: (warning: string) => void
  #following: Routine | undefined

  constructor(member: Member, onChange: () => void, warn: (warning: string) => void) {
    this.#member = member
    this.#onChange = onChange
    this.#warn = warn
  }

  start(): void {
    this.state.passed = this.#member.archive.recall('passedOn')
    this.#following = new Routine({
      everyMs: (failures) => (failures > 0 ? RETRY_MS : this.#nextLookMs()),
      work: (signal) => this.#ask(undefined, signal),
      onError: (error, failures) =>
        failures === 1 && this.#warn(`Could not ask what was passed on: ${messageOf(error)}`),
    })
  }

  async stop(): Promise<void> {
    await this.#following?.stop()
  }

  /** A colleague has passed this on. */
  heardOf(id: string): void {
    if (!this.state.passed.some((each) => each.id === id))
      this.#following?.runIn(Math.random() * FOLLOW.leastMs)
  }

  look(): Promise<void> {
    return this.#ask()
  }

  async send(given: unknown): Promise<void> {
    await this.#ask(parseOrRefuse(passingOn, given, 'passing on'))
    this.#following?.runIn(FOLLOW.leastMs)
  }

  #nextLookMs(): number {
    const open = this.state.passed.filter(({ counts }) => counts.waiting + counts.sent > 0)
    const ageMs = this.#member.peer.networkMs - Math.max(...open.map(({ sent }) => sent))
    return ageMs > FOLLOW.forMs ? IDLE_MS : Math.min(FOLLOW.mostMs, Math.max(FOLLOW.leastMs, ageMs / 10))
  }

  async #ask(send?: PassingOn, signal?: AbortSignal): Promise<void> {
    const { identity, publishers, peer, archive } = this.#member
    const request = signPassingOn({ at: Math.floor(peer.networkMs), send }, identity.trust.root, identity.key)
    const body = { request: base64.encode(request) }
    this.state = await publishers.call(identity, 'passing-on', { body, answer: passingOnState, signal })
    this.#onChange()
    archive.remember('passedOn', this.state.passed)
  }
}

const endingOf = (alarm: string): string => `${alarm}.withdrawn`

/** What holds now, and what has ended after it was passed on. `own` are the organizations that the reader answers for. */
export function passablesAmong(
  warnings: Warning[],
  alarms: Raised[],
  all: PassedOn[],
  own: number[],
): Passable[] {
  const passable = (
    subject: Omit<Passable, 'passed' | 'earlier' | 'owed'>,
    before: string[],
    kind: Passable['owed'],
  ): Passable[] => {
    const organizations = subject.organizations.filter((number) => own.includes(number))
    const here = all.filter(({ organization }) => organizations.includes(organization))
    const passed = here.filter(({ about }) => about === subject.about)
    const earlier = here.filter(({ about }) => before.includes(about))
    const told = new Set(passed.flatMap(readersOf))
    const owed = earlier.flatMap(readersOf).some((reader) => !told.has(reader)) ? kind : undefined
    return organizations.length > 0 ? [{ ...subject, organizations, passed, earlier, owed }] : []
  }
  const ofWarnings = warnings.flatMap((warning) => {
    const { id, state, status, organizations, cancelledBy } = warning
    const before = warning.references.length > 0 ? earlierThan(warning, warnings).map((each) => each.id) : []
    const subject = { shownWith: id, organizations, isExercise: status !== 'Actual' }
    if (state === 'live' && status !== 'Test' && !isRelief(warning))
      return passable({ ...subject, about: id, prepared: DANGERS }, before, 'update')
    const isSafe =
      isGoodNews(warning, warnings) &&
      !alarms.some((each) => each.state === 'live' && each.status === 'Actual')
    if (state === 'live' && isRelief(warning))
      return passable({ ...subject, about: id, prepared: [isSafe ? 'over' : 'withdrawn'] }, before, 'ending')
    // A cancellation names every version of a warning, and is passed on once, for the last.
    if (!cancelledBy || warnings.some(({ references }) => references.includes(dispatchOfWarning(id))))
      return []
    return passable(
      { ...subject, about: cancelledBy, prepared: ['withdrawn'] },
      [id, ...before],
      'ending',
    ).filter(wasTold)
  })
  const ofAlarms = alarms.flatMap(({ id, state, status, organization }) => {
    const subject = { shownWith: id, organizations: [organization.number], isExercise: status !== 'Actual' }
    // An alarm may expire while its lockdown lasts, and those who were told of it are still owed news.
    if (state !== 'withdrawn')
      return passable({ ...subject, about: id, prepared: DANGERS }, [], undefined).filter(
        ({ passed }) => state === 'live' || passed.length > 0,
      )
    return passable({ ...subject, about: endingOf(id), prepared: ['withdrawn'] }, [id], 'ending').filter(
      wasTold,
    )
  })
  return [...ofAlarms, ...ofWarnings]
}

const wasTold = ({ earlier }: Passable): boolean => earlier.length > 0

function readersOf({ organization, lists, dialler }: PassedOn): string[] {
  return [...lists.map((list) => `${organization} ${list}`), ...(dialler ? [`${organization}`] : [])]
}
