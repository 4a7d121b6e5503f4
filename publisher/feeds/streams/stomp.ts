import { Client, type IStompSocket, StompSocketState } from '@stomp/stompjs'
import { credentialsOf, limitMessages, type Transport } from './transport.ts'

/** Asked of the broker, which is given up after twice this. ShakeAlert's own heartbeat has the same pace. */
const HEARTBEAT_MS = 5000

/** STOMP 1.0 to 1.2, as ShakeAlert's ActiveMQ speaks it. A topic keeps nothing for whoever is away. */
export const stomp: Transport = {
  port: 61613,
  tlsPort: 61612,
  speak(socket, { url, topics = [], onSubscribed, onMessage }, end) {
    const { user: login, password: passcode = '' } = credentialsOf(url)
    const framed = limitMessages(socket)
    const fail = (cause: string): void => end(new Error(cause))
    // The library is written for WebSockets, and takes anything that looks like one.
    const wire: IStompSocket = {
      url: '',
      onopen: null,
      onmessage: null,
      onclose: null,
      onerror: null,
      get readyState() {
        return socket.destroyed ? StompSocketState.CLOSED : StompSocketState.OPEN
      },
      send: (data) =>
        void socket.write(typeof data === 'string' ? data : new Uint8Array(data as ArrayBuffer)),
      close: () => fail("the broker's heartbeat stopped"),
    }
    const client = new Client({
      webSocketFactory: () => wire,
      connectHeaders: { host: url.hostname, ...(login && { login, passcode }) },
      heartbeatIncoming: HEARTBEAT_MS,
      heartbeatOutgoing: HEARTBEAT_MS,
      reconnectDelay: 0,
      onHeartbeatReceived: framed,
      onStompError: ({ headers, body }) => fail(`the broker refused: ${headers.message ?? body}`),
      onConnect() {
        const pending = new Set(topics.keys())
        for (const [at, topic] of topics.entries()) {
          client.watchForReceipt(String(at), () => pending.delete(at) && pending.size === 0 && onSubscribed())
          const take = ({ binaryBody }: { binaryBody: Uint8Array }): void => {
            framed()
            onMessage(binaryBody)
          }
          client.subscribe(topic, take, { receipt: String(at) })
        }
      },
    })
    client.activate()
    socket.on('data', (data) => wire.onmessage?.({ data }))
    socket.once('close', () => {
      wire.onclose?.({})
      client.deactivate()
    })
  },
}
