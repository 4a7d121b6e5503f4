import { readFile } from 'node:fs/promises'
import type { IncomingMessage } from 'node:http'
import type { Socket } from 'node:net'

/** Whether a browser says that another web site made this request, or reached this port under its own name. */
export function isFromElsewhere({ headers }: IncomingMessage, host: string): boolean {
  return headers.host !== host || (headers.origin !== undefined && headers.origin !== `http://${host}`)
}

/** Linux lists the owner of every socket. Other systems cannot tell, and there the answer is no. */
export async function isAnotherUser({ remotePort = 0, localPort = 0 }: Socket): Promise<boolean> {
  const ends = [remotePort, localPort].map(
    (port) => `0100007F:${port.toString(16).toUpperCase().padStart(4, '0')}`,
  )
  const tables = ['tcp', 'tcp6'].map((name) => readFile(`/proc/net/${name}`, 'utf8').catch(() => ''))
  const rows = (await Promise.all(tables))
    .flatMap((table) => table.split('\n'))
    .map((line) => line.trim().split(/\s+/))
  const row = rows.find((fields) => ends.every((end, at) => fields[at + 1]?.endsWith(end)))
  return row !== undefined && Number(row[7]) !== process.getuid?.()
}
