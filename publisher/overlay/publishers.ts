import { toHex } from '../../core/bytes.ts'
import { DAY_MS } from '../../core/time.ts'
import type { Contact } from '../../core/wire/link.ts'
import type { Peer } from '../../node/peer.ts'
import type { KnownPublisher, NetworkSummary } from '../api/index.ts'
import type { Database, Installation } from '../store/index.ts'
import { upsert, withLightCommit } from '../store/index.ts'
import { summarizeNetwork } from './network-view.ts'

export const CALL_IN_EVERY_MS = 2000
const SILENT_AFTER_MS = 5 * CALL_IN_EVERY_MS
/** Clients are told of one that is down, since it may be the one that is up when they next need it. */
const FORGET_AFTER_MS = 30 * DAY_MS
/** As many as an enrolment holds. */
const MAX_PUBLISHERS = 16
const SUMMARY_MS_EACH = 1

declare module '../store/tables.ts' {
  interface Tables {
    /** `key` signs, in hexadecimal. `addresses` is a JSON array. `stopped` is the time of a clean stop. */
    publishers: {
      peer: string
      key: string
      addresses: string
      url: string | null
      seen: number
      stopped: number | null
      /** A `NetworkSummary` in JSON. */
      network: string | null
    }
  }
}

/** All that have run on this store lately and are not revoked, the last seen first. */
export async function listPublishers(database: Database): Promise<KnownPublisher[]> {
  const rows = await database
    .selectFrom('publishers')
    .select(['peer', 'key', 'addresses', 'url', 'seen', 'stopped'])
    .where('seen', '>', Date.now() - FORGET_AFTER_MS)
    .where('key', 'not in', database.selectFrom('revocations').select('key'))
    .orderBy('seen', 'desc')
    .limit(MAX_PUBLISHERS)
    .execute()
  return rows.map(({ addresses, stopped, ...row }) => ({
    ...row,
    addresses: JSON.parse(addresses),
    running: stopped === null && row.seen > Date.now() - SILENT_AFTER_MS,
  }))
}

/** The network as that publisher saw it when it last called in. */
export async function networkSeenBy(database: Database, peer: string): Promise<NetworkSummary | undefined> {
  const row = await database
    .selectFrom('publishers')
    .select('network')
    .where('peer', '=', peer)
    .executeTakeFirst()
  return row?.network ? JSON.parse(row.network) : undefined
}

/** Publishers find each other through their store, and tell the clients. */
export class Publishers {
  /** Whether its last call got through to the store. */
  canWrite = true
  readonly #installation: Installation
  readonly #peer: Peer
  #own: { url: string | null } | undefined
  #others: KnownPublisher[] = []
  #summed = { text: '', untilMs: 0 }

  constructor(installation: Installation, peer: Peer) {
    this.#installation = installation
    this.#peer = peer
  }

  /** This one first. */
  get contacts(): Contact[] {
    return [this.#peer.contact, ...this.#others.map(({ peer, addresses }) => ({ peer, addresses }))]
  }

  get urls(): string[] {
    return [this.#own, ...this.#others].flatMap((each) => each?.url ?? [])
  }

  /** For when its API is open. `url` is where clients reach that, if it is known. */
  signOn(url: string | null): Promise<void> {
    this.#own = { url }
    return this.callIn()
  }

  async callIn(): Promise<void> {
    if (!this.#own) return
    await this.#write(this.#own.url, null).catch((error) => {
      this.canWrite = false
      throw error
    })
    this.canWrite = true
    const self = this.#peer.contact.peer
    const all = await listPublishers(this.#installation.database)
    this.#others = all.filter(({ peer }) => peer !== self).slice(0, MAX_PUBLISHERS - 1)
    if (this.#others.length > 0)
      this.#peer.learn(
        this.contacts.slice(1).map((contact) => ({ ...contact, hub: true })),
        'pinned',
      )
  }

  /** Without the store, its silence says the same a little later. */
  async signOff(): Promise<void> {
    if (this.#own) await this.#write(this.#own.url, Date.now()).catch(() => {})
  }

  /** A large network is summed up more rarely, so that this takes a small share of the time. */
  async #summary(): Promise<string> {
    if (performance.now() < this.#summed.untilMs) return this.#summed.text
    const summary = await summarizeNetwork(this.#installation, this.#peer)
    this.#summed = {
      text: JSON.stringify(summary),
      untilMs: performance.now() + summary.reachable * SUMMARY_MS_EACH,
    }
    return this.#summed.text
  }

  async #write(url: string | null, stopped: number | null): Promise<void> {
    const { database, authority } = this.#installation
    const { peer, addresses } = this.#peer.contact
    const key = toHex(authority.signer.publicKey)
    const network = await this.#summary()
    const row = { peer, key, addresses: JSON.stringify(addresses), url, seen: Date.now(), stopped, network }
    await withLightCommit(database, (transaction) => upsert(transaction, 'publishers', ['peer'], [row]))
  }
}
