import type { Caller, LinkMessage, Send } from '../wire/link.ts'
import { isHub, type Link, speaksPaths } from './link.ts'

const REPORT_EVERY_MS = 1000
/** Generous sizes, which keep a report within one frame. So many frames go to one publisher at a time. */
const CALLER_BYTES = 150
const TAG_BYTES = 17
const MAX_REPORT_BYTES = 20_000
const MAX_REPORTS_AT_ONCE = 8
/** A publisher keeps no more than this of any one hub's callers. */
const MAX_REPORTED = 100_000

/** The members that one hub is linked to, by their devices' tags. */
export interface HubCallers {
  limit: number
  callers: Map<string, Caller>
}

export interface CallersOptions {
  send: Send
  limit: number
}

/** Keeps the publishers told of who has called each hub, which is how they know who can be reached, and by which path. */
export class Callers {
  readonly own: HubCallers
  /** What other hubs have reported to this one. */
  readonly reported = new Map<Link, HubCallers>()
  readonly #send: Send
  /** For each publisher, the devices that it has yet to hear of. */
  readonly #untold = new Map<Link, Set<string>>()
  #reportMs = Infinity

  constructor({ send, limit }: CallersOptions) {
    this.#send = send
    this.own = { limit, callers: new Map() }
  }

  /** To be called for a new neighbour, and when its status changes. */
  note(link: Link, nowMs: number): void {
    const { device, site, path, place, status } = link
    if (link.role === 'publisher' && speaksPaths(link) && !this.#untold.has(link)) {
      this.#untold.set(link, new Set(this.own.callers.keys()))
      this.#report(link, new Set())
      this.#reportMs = nowMs
    }
    if (isHub(link) || place === 'guest') return
    const { company = [], behind = [] } = status ?? {}
    this.own.callers.set(device, { device, site, path, leaf: place === 'leaf', company, behind })
    this.#changed(device, nowMs)
  }

  forget(link: Link, nowMs: number): void {
    this.#untold.delete(link)
    this.reported.delete(link)
    if (this.own.callers.delete(link.device)) this.#changed(link.device, nowMs)
  }

  receive(link: Link, { limit, changed, gone }: LinkMessage<'callers'>): void {
    if (!isHub(link)) return
    const callers = this.reported.get(link)?.callers ?? new Map<string, Caller>()
    for (const device of gone) callers.delete(device)
    for (const caller of changed) if (callers.size < MAX_REPORTED) callers.set(caller.device, caller)
    this.reported.set(link, { limit, callers })
  }

  /** Returns when to poll again. */
  poll(nowMs: number): number {
    if (nowMs < this.#reportMs) return this.#reportMs
    this.#reportMs = Infinity
    for (const [link, devices] of this.#untold) {
      for (let sent = 0; sent < MAX_REPORTS_AT_ONCE && devices.size > 0; sent++) this.#report(link, devices)
      if (devices.size > 0) this.#reportMs = nowMs + REPORT_EVERY_MS
    }
    return this.#reportMs
  }

  #report({ peer }: Link, devices: Set<string>): void {
    const report: LinkMessage<'callers'> = { type: 'callers', limit: this.own.limit, changed: [], gone: [] }
    let bytes = 0
    for (const device of devices) {
      const caller = this.own.callers.get(device)
      bytes += caller ? CALLER_BYTES + caller.behind.length * TAG_BYTES : TAG_BYTES
      if (bytes > MAX_REPORT_BYTES) break
      if (caller) report.changed.push(caller)
      else report.gone.push(device)
      devices.delete(device)
    }
    this.#send(peer, report)
  }

  #changed(device: string, nowMs: number): void {
    for (const devices of this.#untold.values()) {
      devices.add(device)
      this.#reportMs = Math.min(this.#reportMs, nowMs + REPORT_EVERY_MS)
    }
  }
}
