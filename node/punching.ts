import { backOffMs } from '../core/back-off.ts'
import { isHub } from '../core/overlay/link.ts'
import type { OverlayEvent } from '../core/overlay/overlay.ts'
import type { Topology } from '../core/overlay/topology.ts'
import { messageOf } from '../core/refusal.ts'
import { endpointsOf } from './addresses.ts'
import type { Platform } from './platform.ts'
import { Routine } from './routine.ts'
import type { Transport } from './stack.ts'
import { type PeerConnectionClass, WebRtc } from './webrtc.ts'

/** A first silence may be chance. The longest pause is how soon a change to a firewall is noticed. */
const TRYING = { firstMs: 10_000, maxMs: 10 * 60_000 }

type Tell = <T>(input: (topology: Topology) => T) => T

/** Finds out, by asking the hubs that it is linked to for STUN, whether this peer can punch holes, and tells the overlay. */
export class Punching {
  readonly webRtc: WebRtc
  readonly #tell: Tell
  readonly #warn: (warning: string) => void
  #trying: Routine | undefined
  #tried = ''
  #silences = 0

  constructor(platform: Platform, transport: Transport, tell: Tell, warn: (warning: string) => void) {
    let loading: Promise<PeerConnectionClass | undefined> | undefined
    const missing = (error: unknown): undefined => {
      warn(
        `There is no WebRTC here, so other sites are reached through hubs only: ${messageOf(error).split('\n')[0]}`,
      )
      return undefined
    }
    const load = (): Promise<PeerConnectionClass | undefined> => {
      loading ??= platform.loadWebRtc().catch(missing)
      return loading
    }
    this.#tell = tell
    this.#warn = warn
    this.webRtc = new WebRtc({
      transport,
      load,
      send: (signal) => tell(({ signals }) => signals.send(signal)),
    })
  }

  start(): void {
    const onError = (error: unknown): void => this.#warn(`WebRTC failed: ${messageOf(error)}`)
    this.#trying ??= new Routine({
      everyMs: () => (this.#silences > 0 ? backOffMs(this.#silences, TRYING) : TRYING.maxMs),
      work: () => this.#try(),
      onError,
    })
    this.#trying.runIn(0)
  }

  /** Ends its links too. */
  async stop(): Promise<void> {
    const stopped = this.#trying?.stop()
    this.#trying = undefined
    this.webRtc.close()
    await stopped
    this.#tell(({ dialler }) => dialler.foundWebRtc(false, performance.now()))
  }

  observe(event: OverlayEvent): void {
    if (event.type === 'signal') this.webRtc.take(event.signal)
    const isOfLinks = event.type === 'admitted' || event.type === 'lost'
    if (this.#trying && isOfLinks && this.#servers().join() !== this.#tried) this.#trying.runIn(0)
  }

  async #try(): Promise<void> {
    const servers = this.#servers()
    this.#tried = servers.join()
    const works = await this.webRtc.tryServers(servers)
    this.#silences = works || servers.length === 0 ? 0 : this.#silences + 1
    this.#tell(({ dialler }) => dialler.foundWebRtc(works, performance.now()))
  }

  /** Only a hub whose membership says that it is one is asked. */
  #servers(): string[] {
    return this.#tell(({ neighbours }) => [...neighbours.near])
      .filter((link) => isHub(link) && link.features.includes('stun'))
      .flatMap(({ address, addresses }) => endpointsOf([address ?? '', ...addresses]).slice(0, 1))
      .map(({ host, port }) => `stun:${host.includes(':') ? `[${host}]` : host}:${port}`)
  }
}
