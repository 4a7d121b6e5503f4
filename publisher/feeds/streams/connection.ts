import { mqtt } from './mqtt.ts'
import { naads } from './naads.ts'
import { stomp } from './stomp.ts'
import { openSocket, type Subscription, type Transport } from './transport.ts'

/** By scheme. With "s" after it, over TLS. */
const TRANSPORTS: Record<string, Transport> = { mqtt, stomp, naads }
const SUBSCRIBE_TIMEOUT_MS = 15_000

export class Silence extends Error {}

/** Holds one connection, and returns why it ended. `silenceMs` is the longest that a live stream sends nothing. */
export function holdConnection(
  subscription: Subscription,
  silenceMs: number | undefined,
  signal: AbortSignal,
): Promise<unknown> {
  const scheme = subscription.url.protocol.slice(0, -1)
  const transport = TRANSPORTS[scheme] ?? TRANSPORTS[scheme.slice(0, -1)]
  if (!transport) throw new Error(`${scheme}:// is not a stream`)
  const socket = openSocket(subscription.url, transport, !(scheme in TRANSPORTS))
  let timer: NodeJS.Timeout | undefined
  const endIn = (waitMs: number | undefined, cause: Error): void => {
    clearTimeout(timer)
    if (waitMs !== undefined && !socket.destroyed) timer = setTimeout(() => socket.destroy(cause), waitMs)
  }
  const silence = new Silence(`no heartbeat or other message came for ${(silenceMs ?? 0) / 1000} s`)
  const stop = (): void => void socket.destroy()
  const { promise: ended, resolve } = Promise.withResolvers()
  // The MQTT library closes the socket before it says why.
  const end = (cause: Error): void => {
    resolve(cause)
    socket.destroy()
  }
  socket.on('error', end).once('close', () => {
    clearTimeout(timer)
    signal.removeEventListener('abort', stop)
    resolve(new Error('the connection was closed'))
  })
  signal.addEventListener('abort', stop)
  endIn(SUBSCRIBE_TIMEOUT_MS, new Error(`gave no subscription within ${SUBSCRIBE_TIMEOUT_MS / 1000} s`))
  transport.speak(
    socket,
    {
      ...subscription,
      onSubscribed() {
        endIn(silenceMs, silence)
        subscription.onSubscribed()
      },
      onMessage(data) {
        endIn(silenceMs, silence)
        return subscription.onMessage(data)
      },
    },
    end,
  )
  return ended
}
