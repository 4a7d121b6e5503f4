import { sameBytes } from '../bytes.ts'
import { shortKey, type Trust } from '../wire/crypto.ts'
import { type BundleHead, type Notice, openNotice } from '../wire/notice.ts'
import type { CatchUp, LiveNotice } from './catch-up.ts'
import type { Standing } from './standing.ts'

/** A notice this old comes by catch-up, and its cancellation may be just behind it. */
const LATE_MS = 10_000
/** The longest that a late notice waits for catch-up to finish. */
const MAX_HOLD_MS = 3000
/** A notice that ran out more recently than this was merely caught on its way. */
const EXPIRY_SLACK_MS = 60_000

export type NoticeEvent =
  /** To be taken together: one of them may end another. */
  | { type: 'notices'; notices: LiveNotice[] }
  /** A neighbour holds this one to be live, so one of two clocks is wrong. */
  | { type: 'expired'; notice: Notice }

export interface NoticesOptions {
  trust: Trust
  catchUp: CatchUp
  standing: Standing
  /** For those who have no gossip to bring it. */
  passOn(live: LiveNotice, from: string | undefined, isLate: boolean, nowMs: number): void
  fetch(bundle: BundleHead, nowMs: number): void
  drop(bundle: BundleHead): void
  emit(event: NoticeEvent): void
}

/** The one door for notices, whichever way they came: nothing is kept, shown or passed on unverified. */
export class Notices {
  readonly #options: NoticesOptions
  /** The dispatches that a live notice cancels. */
  #cancelled = new Set<string>()
  #late: LiveNotice[] = []
  #holdUntilMs = 0

  constructor(options: NoticesOptions) {
    this.#options = options
  }

  /** Returns whether the notice is live. Refuses one that is not properly signed. */
  take(from: string | undefined, data: Uint8Array, steadyMs: number, networkMs: number): boolean {
    const { trust, catchUp, passOn, fetch, emit } = this.#options
    const key = shortKey(trust.crypto.sha256(data))
    const known = catchUp.find(key)
    if (known && sameBytes(known.data, data)) return true
    const notice = openNotice(data, trust)
    if (this.#isOver(notice, networkMs)) {
      catchUp.settle(key, from)
      if (from && notice.expires < networkMs - EXPIRY_SLACK_MS) emit({ type: 'expired', notice })
      return false
    }
    const live = { key, data, notice }
    catchUp.add(live, from)
    const isLate = networkMs - notice.sent >= LATE_MS
    passOn(live, from, isLate, steadyMs)
    if (notice.bundle) fetch(notice.bundle, steadyMs)
    if (notice.msgType === 'Cancel') this.prune(networkMs)
    if (!isLate || notice.msgType === 'Cancel') emit({ type: 'notices', notices: [live] })
    else if (this.#late.push(live) === 1) this.#holdUntilMs = steadyMs + MAX_HOLD_MS
    return true
  }

  /** Stops holding and passing on what has expired, was cancelled or was signed by a revoked key. */
  prune(networkMs: number): void {
    const { catchUp, standing, drop } = this.#options
    const notices = (): Notice[] => Array.from(catchUp.notices, (live) => live.notice)
    const cancels = notices().filter(
      (notice) => notice.msgType === 'Cancel' && !standing.isRevoked(notice.signerKey),
    )
    this.#cancelled = new Set(cancels.flatMap((notice) => notice.references))
    const dropped = catchUp.prune((notice) => this.#isOver(notice, networkMs))
    if (dropped.length === 0) return
    const kept = new Set(notices().map(({ bundle }) => bundle && shortKey(bundle.root)))
    for (const { notice } of dropped)
      if (notice.bundle && !kept.has(shortKey(notice.bundle.root))) drop(notice.bundle)
  }

  /** Lets the late notices through once nothing more is expected. Returns when to poll again. */
  poll(steadyMs: number, isJoining: () => boolean): number {
    if (this.#late.length === 0) return Infinity
    const { catchUp, emit } = this.#options
    if (steadyMs < this.#holdUntilMs && (catchUp.busy || isJoining())) return this.#holdUntilMs
    emit({ type: 'notices', notices: this.#late.filter(({ key }) => catchUp.find(key)) })
    this.#late = []
    return Infinity
  }

  #isOver({ expires, dispatch, signerKey }: Notice, networkMs: number): boolean {
    return (
      expires <= networkMs || this.#cancelled.has(dispatch) || this.#options.standing.isRevoked(signerKey)
    )
  }
}
