import { sameBytes } from '../bytes.ts'
import { Refusal } from '../refusal.ts'
import type { Bulletin } from '../wire/bulletins.ts'
import { type Certified, type Membership, openMembership } from '../wire/certificates.ts'
import type { Trust } from '../wire/crypto.ts'
import type { LinkMessage, Send } from '../wire/link.ts'
import { NetworkClock, type Now } from './clock.ts'
import { Standing } from './standing.ts'

export interface AdmissionOptions {
  trust: Trust
  /** The name by which the transport, having checked that it holds the key, knows this device. */
  peerOf(device: Uint8Array): string
  send: Send
  /** To every neighbour but one. */
  broadcast(bulletin: Bulletin, except: string | undefined): void
}

/** Decides who is a member, and keeps members' knowledge of that, and of the time, in step. */
export class Admission {
  readonly standing: Standing
  readonly clock = new NetworkClock()
  readonly #options: AdmissionOptions
  readonly #members = new Map<string, Certified<Membership>>()

  constructor(options: AdmissionOptions) {
    this.#options = options
    this.standing = new Standing(options.trust)
  }

  /** `fault` is why the peer is turned away, if it is. Refuses a membership that is forged or another's. */
  greeted(peer: string, hello: LinkMessage<'hello'>, now: Now): { membership: Membership; fault?: string } {
    const { trust, peerOf, send } = this.#options
    const membership = openMembership(hello.membership, trust)
    if (peerOf(membership.device) !== peer) throw new Refusal("membership: another device's")
    const known = this.#members.has(peer)
    this.#members.set(peer, membership)
    // Its clock is read first: with ours years ahead, every membership would look expired.
    this.readClock(peer, hello.timeMs, now)
    const fault = this.standing.faultOf(membership, this.clock.nowMs(now))
    if (fault) this.forget(peer)
    for (const bulletin of known ? [] : this.standing.bulletins) {
      const lacks = bulletin.kind !== 'roll' || hello.roll !== this.standing.rollVersion
      if (lacks && (!fault || bulletin.kind === 'revocation')) send(peer, { type: 'bulletin', ...bulletin })
    }
    return { membership, fault }
  }

  readClock(peer: string, timeMs: number, now: Now): void {
    const member = this.#members.get(peer)
    if (!member) return
    const publisher = member.role === 'publisher' && !this.standing.isRevoked(member.signerKey)
    this.clock.read(peer, timeMs, publisher, now)
  }

  forget(peer: string): void {
    this.#members.delete(peer)
    this.clock.forget(peer)
  }

  /** Passes a bulletin on if it is news, and returns whether it was. */
  take(from: string | undefined, bulletin: Bulletin, now: Now): boolean {
    if (this.standing.bulletins.some(({ data }) => sameBytes(data, bulletin.data))) return false
    if (!this.standing.take(bulletin, this.clock.estimateMs(now))) return false
    if (bulletin.kind === 'heartbeat') this.clock.signed(this.standing.heartbeatMs ?? 0, now)
    this.#options.broadcast(bulletin, from)
    return true
  }

  /** The members whose membership is no longer good. */
  lapsed(now: Now): { peer: string; cause: string }[] {
    const nowMs = this.clock.nowMs(now)
    return [...this.#members].flatMap(([peer, membership]) => {
      const cause = this.standing.faultOf(membership, nowMs)
      return cause ? [{ peer, cause }] : []
    })
  }
}
