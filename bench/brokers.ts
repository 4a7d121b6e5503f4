// Real brokers on loopback, for the benchmark and the tests of streams.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { writeFileSync } from 'node:fs'
import { type AddressInfo, connect, createServer, type Socket } from 'node:net'
import { userInfo } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'

export const ACTIVEMQ = '/usr/share/activemq/lib'
const LIFETIME_MS = 15 * 60_000

export interface Broker extends AsyncDisposable {
  port: number
  stop(): Promise<void>
}

export async function unusedPort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1')
  await once(server, 'listening')
  const { port } = server.address() as AddressInfo
  await once(server.close(), 'close')
  return port
}

async function run(program: string, args: string[], folder: string, port: number): Promise<Broker> {
  const child = spawn(program, args, { cwd: folder, stdio: 'ignore', timeout: LIFETIME_MS })
  await once(child, 'spawn')
  const closed = once(child, 'close')
  for (;;) {
    if (child.exitCode !== null || child.signalCode) throw new Error(`${program} did not start`)
    const probe = connect(port, '127.0.0.1')
    const isUp = await once(probe, 'connect').then(
      () => true,
      () => false,
    )
    probe.destroy()
    if (isUp) break
    await sleep(50)
  }
  const stop = async (): Promise<void> => {
    child.kill()
    await closed
  }
  return { port, stop, [Symbol.asyncDispose]: stop }
}

export function startActiveMq(folder: string, port: number): Promise<Broker> {
  const java = ['-XX:TieredStopAtLevel=1', '-XX:+UseSerialGC', '-Xmx256m', '-cp', `${ACTIVEMQ}/*`]
  const broker = `broker:(stomp://127.0.0.1:${port})?persistent=false&useJmx=false`
  return run(
    'java',
    [...java, 'org.apache.activemq.console.command.ShellCommand', 'start', broker],
    folder,
    port,
  )
}

/** It keeps its sessions in `folder`. `lines` are more of the listener's settings. */
export function startMosquitto(folder: string, port: number, lines: string[] = []): Promise<Broker> {
  const settings = [`user ${userInfo().username}`, 'persistence true', `listener ${port} 127.0.0.1`, ...lines]
  writeFileSync(join(folder, 'mosquitto.conf'), `${settings.join('\n')}\n`)
  return run('/usr/sbin/mosquitto', ['-c', 'mosquitto.conf'], folder, port)
}

/** Writes STOMP by hand, so that the sender shares no code with the receiver. */
export async function stompSender(
  port: number,
): Promise<{ socket: Socket; send(topic: string, body: string): void }> {
  const socket = connect(port, '127.0.0.1').setNoDelay(true)
  socket.write('CONNECT\naccept-version:1.2\nhost:localhost\n\n\0')
  await once(socket, 'data')
  // A broker that stops resets the connection.
  socket.on('error', () => {})
  return { socket, send: (topic, body) => void socket.write(`SEND\ndestination:${topic}\n\n${body}\0`) }
}

/** A made-up message in the form of ShakeAlert's contour product, for the fictional county. */
export function shakeAlertText(
  id: string,
  { type = 'new', version = 0, magnitude = 6.8, category = 'live' } = {},
): string {
  return `<?xml version="1.0" encoding="UTF-8"?>
<event_message category="${category}" message_type="${type}" version="${version}">
<core_info id="${id}"><mag>${magnitude}</mag><lat>34.06</lat><lon>-117.65</lon><depth>8</depth>
<orig_time>${new Date().toISOString()}</orig_time><likelihood>0.95</likelihood></core_info>
<gm_info><gmcontour_pred number="1"><contour><MMI>6</MMI>
<polygon number="4">33.5,-118.3 34.7,-118.3 34.7,-117 33.5,-117 33.5,-118.3</polygon>
</contour></gmcontour_pred></gm_info></event_message>`
}
