import { MqttClient } from 'mqtt'
import { credentialsOf, limitMessages, type Transport } from './transport.ts'

/** A broker that answers no ping is given up after one and a half times this. */
const KEEPALIVE_SECONDS = 15
/** The broker is asked to keep what we miss for this long. WIS2's caches keep the alerts for a day. */
const SESSION_SECONDS = 86_400

/** MQTT 5, as WIS2's Global Brokers speak it. */
export const mqtt: Transport = {
  port: 1883,
  tlsPort: 8883,
  speak(socket, { url, topics = [], clientId, onSubscribed, onMessage }, end) {
    const { user: username, password } = credentialsOf(url)
    const client = new MqttClient(() => socket, {
      clientId,
      username,
      password,
      protocolVersion: 5,
      clean: false,
      properties: { sessionExpiryInterval: SESSION_SECONDS },
      keepalive: KEEPALIVE_SECONDS,
      reconnectPeriod: 0,
      resubscribe: false,
    })
    client.on('packetreceive', limitMessages(socket))
    client.handleMessage = ({ payload }, done) => void onMessage(Buffer.from(payload)).then(() => done())
    client.on('error', end)
    client.on('connect', () =>
      client.subscribe(topics, { qos: 1 }, (error) => (error ? end(error) : onSubscribed())),
    )
    socket.once('close', () => client.end(true))
  },
}
