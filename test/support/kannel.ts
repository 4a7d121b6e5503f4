// Real Kannel on loopback: bearerbox, smsbox and a fake SMS centre. The benchmark uses it too.

import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { writeFileSync } from 'node:fs'
import { createServer } from 'node:net'
import { join } from 'node:path'
import { createInterface } from 'node:readline'
import { setTimeout as sleep } from 'node:timers/promises'

export const FAKESMSC = '/usr/lib/kannel/test/fakesmsc'

export async function kannelPorts(): Promise<Record<'admin' | 'box' | 'smsc' | 'sendsms', number>> {
  const servers = Array.from({ length: 4 }, () => createServer().listen(0, '127.0.0.1'))
  await Promise.all(servers.map((server) => once(server, 'listening')))
  const [admin = 0, box = 0, smsc = 0, sendsms = 0] = servers.map(
    (each) => (each.address() as { port: number }).port,
  )
  await Promise.all(servers.map((server) => once(server.close(), 'close')))
  return { admin, box, smsc, sendsms }
}

type Ports = Awaited<ReturnType<typeof kannelPorts>>

/** The sendsms user is not set up for long texts, which Kannel would therefore cut. */
function configuration(ports: Ports, service: string, smsbox: string): string {
  return `group = core
admin-port = ${ports.admin}
admin-interface = "127.0.0.1"
admin-password = test
smsbox-port = ${ports.box}
smsbox-interface = "127.0.0.1"
box-deny-ip = "*.*.*.*"
box-allow-ip = "127.0.0.1"
dlr-storage = internal

group = smsc
smsc = fake
smsc-id = fake
port = ${ports.smsc}
our-host = "127.0.0.1"
connect-allow-ip = "127.0.0.1"

group = smsbox
bearerbox-host = "127.0.0.1"
sendsms-port = ${ports.sendsms}
sendsms-interface = "127.0.0.1"
${smsbox}

group = sendsms-user
username = eoc
password = s3cret-word

${service}
`
}

export interface Kannel {
  /** What the SMS centre got, as "FROM TO text WORDS" and the like. */
  received: string[]
  /** Makes a phone send such a line. One at a time: fakesmsc overlooks a second that comes with the first. */
  originate(line: string): Promise<void>
  stop(): void
}

export async function startKannel(folder: string, ports: Ports, service = '', smsbox = ''): Promise<Kannel> {
  const file = join(folder, 'kannel.conf')
  writeFileSync(file, configuration(ports, service, smsbox))
  const children: ReturnType<typeof spawn>[] = []
  const stop = (): void => {
    for (const child of children) child.kill('SIGKILL')
  }
  const until = async (url: string, pattern: RegExp): Promise<void> => {
    for (let tries = 0; tries < 1200; tries++) {
      if (pattern.test(await fetch(url).then((answer) => answer.text(), String))) return
      await sleep(50)
    }
    stop()
    throw new Error(`Kannel did not start: ${url} never showed ${pattern}`)
  }
  const status = `http://127.0.0.1:${ports.admin}/status.txt?password=test`
  children.push(spawn('/usr/sbin/bearerbox', ['-v', '4', file], { stdio: 'ignore' }))
  await until(status, /FAKE:/)
  children.push(spawn('/usr/sbin/smsbox', ['-v', '4', file], { stdio: 'ignore' }))
  const centre = spawn(FAKESMSC, ['-H', '127.0.0.1', '-r', String(ports.smsc), '-i', '0.01'])
  children.push(centre)
  const received: string[] = []
  centre.stdout.resume()
  let onSent = (): void => {}
  createInterface(centre.stderr).on('line', (line) => {
    received.push(...(/Got message \d+: <(.*)>$/.exec(line)?.slice(1) ?? []))
    if (/sent message \d+$/.test(line)) onSent()
  })
  const originate = (line: string): Promise<void> =>
    new Promise((resolve) => {
      onSent = resolve
      centre.stdin.write(`${line}\n`)
    })
  await until(status, /smsbox:.*on-line.*\(online/s)
  await until(`http://127.0.0.1:${ports.sendsms}/cgi-bin/sendsms`, /Authorization failed/)
  return { received, originate, stop }
}
