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
  /** Set while some lists have been told the earlier words and not these. `instead` is for words about something else, which has ended. */
  owed?: 'update' | 'ending' | 'instead'
  /** Of an ending: the organizations where something else is in force. */
  unsafeAt: number[]
  /** An all-clear that would offer "the danger has passed", but for an alarm. */
  waitsForAlarm?: boolean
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

const WITHDRAWAL = { kind: 'ending', prepared: ['withdrawn'], onlyIfTold: true } satisfies Partial<Subject>

interface Subject extends Omit<Passable, 'passed' | 'earlier' | 'owed' | 'unsafeAt'> {
  kind: 'in force' | 'expired' | 'ending'
  /** What it takes the place of. */
  before: string[]
  /** It is not shown unless the lists were told of it, or of what went before. */
  onlyIfTold?: boolean
}

/** What holds now, and what has ended after it was passed on. `own` are the organizations that the reader answers for. */
export function passablesAmong(
  warnings: Warning[],
  alarms: Raised[],
  all: PassedOn[],
  own: number[],
): Passable[] {
  const isAlarmed = alarms.some(({ state, status }) => state === 'live' && status === 'Actual')
  const subjects = [
    ...warnings.flatMap((warning) => subjectOfWarning(warning, warnings, isAlarmed) ?? []),
    ...alarms.map(subjectOfAlarm),
  ]
  const endings = subjects.filter(({ kind }) => kind === 'ending')
  const toldOf = (abouts: string[], at: number[]): PassedOn[] =>
    all.filter(({ about, organization }) => abouts.includes(about) && at.includes(organization))
  /** What is in force there despite an ending, the real first. A drill does not hold back the end of a real warning. */
  const despite = (ending: Subject, at: number): Subject[] =>
    subjects
      .filter(({ kind, organizations }) => kind === 'in force' && organizations.includes(at))
      .filter(({ isExercise }) => ending.isExercise || !isExercise)
      .sort((a, b) => Number(a.isExercise) - Number(b.isExercise))
  /** Those whom no later words about the end of something as real have reached. */
  const leftWaiting = (ending: Subject, at: number[]): PassedOn[] => {
    const ends = endings
      .filter(({ isExercise }) => isExercise === ending.isExercise)
      .map(({ about }) => about)
    return toldOf(ending.before, at).filter((told) =>
      lacks(
        [told],
        toldOf(ends, at).filter(({ about, sent }) => about === ending.about || sent > told.sent),
      ),
    )
  }
  return subjects.flatMap((subject): Passable[] => {
    const { kind, before, onlyIfTold, ...shown } = subject
    const organizations = subject.organizations.filter((number) => own.includes(number))
    const [passed, earlier] = [toldOf([subject.about], organizations), toldOf(before, organizations)]
    if (organizations.length === 0 || (onlyIfTold && passed.length + earlier.length === 0)) return []
    const passable = { ...shown, organizations, passed, earlier, unsafeAt: [] }
    if (kind === 'ending') {
      const unsafeAt = organizations.filter((at) => despite(subject, at).length > 0)
      const safeAt = organizations.filter((at) => !unsafeAt.includes(at))
      return [{ ...passable, unsafeAt, owed: leftWaiting(subject, safeAt).length > 0 ? 'ending' : undefined }]
    }
    const inherited = organizations.flatMap((at) =>
      endings.flatMap((ending) =>
        ending.organizations.includes(at) && despite(ending, at)[0] === subject
          ? leftWaiting(ending, [at])
          : [],
      ),
    )
    const owed = lacks(earlier, passed) ? 'update' : lacks(inherited, passed) ? 'instead' : undefined
    return [{ ...passable, earlier: [...new Set([...earlier, ...inherited])], owed }]
  })
}

function subjectOfWarning(warning: Warning, warnings: Warning[], isAlarmed: boolean): Subject | undefined {
  const { id, state, status, organizations, cancelledBy } = warning
  const before = warning.references.length > 0 ? earlierThan(warning, warnings).map((each) => each.id) : []
  const subject = { about: id, shownWith: id, organizations, isExercise: status !== 'Actual', before }
  if (state === 'live' && status !== 'Test' && !isRelief(warning))
    return { ...subject, kind: 'in force', prepared: DANGERS }
  if (state === 'live' && isRelief(warning)) {
    const isGood = isGoodNews(warning, warnings)
    const prepared = isGood && !isAlarmed ? 'over' : 'withdrawn'
    return { ...subject, kind: 'ending', prepared: [prepared], waitsForAlarm: isGood && isAlarmed }
  }
  // A cancellation names every version of a warning, and is passed on once, for the last.
  if (!cancelledBy || warnings.some(({ references }) => references.includes(dispatchOfWarning(id))))
    return undefined
  return { ...subject, ...WITHDRAWAL, about: cancelledBy, before: [id, ...before] }
}

function subjectOfAlarm({ id, state, status, organization }: Raised): Subject {
  const subject = { shownWith: id, organizations: [organization.number], isExercise: status !== 'Actual' }
  if (state === 'withdrawn') return { ...subject, ...WITHDRAWAL, about: endingOf(id), before: [id] }
  // An alarm may expire while its lockdown lasts, and those who were told of it are still owed news.
  const kind = state === 'live' ? 'in force' : 'expired'
  return { ...subject, kind, about: id, prepared: DANGERS, before: [], onlyIfTold: state !== 'live' }
}

/** Whether anyone who had the earlier words has not had the later. */
function lacks(earlier: PassedOn[], later: PassedOn[]): boolean {
  const told = new Set(later.flatMap(readersOf))
  return earlier.flatMap(readersOf).some((reader) => !told.has(reader))
}

function readersOf({ organization, lists, dialler }: PassedOn): string[] {
  return [...lists.map((list) => `${organization} ${list}`), ...(dialler ? [`${organization}`] : [])]
}
