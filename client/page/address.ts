import { existsSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { z } from 'zod'
import { Refusal } from '../../core/refusal.ts'
import { readPrivateFile, writePrivateFile } from '../../node/private-file.ts'

const FILE = 'page.json'
const TIMEOUT_MS = 5000

const pageFile = z.object({ version: z.literal(1), url: z.url(), pid: z.int().positive() })

/** Leaves the page's address where only this user can read it. Returns how to take it away. */
export function leaveAddress(folder: string, url: string): () => void {
  writePrivateFile(join(folder, FILE), pageFile, { version: 1, url, pid: process.pid })
  return () => rmSync(join(folder, FILE), { force: true })
}

/** Asks the client that runs in this folder for an address that opens its page once. */
export async function fetchTicketUrl(folder: string): Promise<string> {
  const path = join(folder, FILE)
  const none = new Refusal(
    `${folder}: no client is running. Start it with "tocsin client run" or "tocsin client install".`,
    'missing',
  )
  if (!existsSync(path)) throw none
  const { url, pid } = readPrivateFile(path, pageFile)
  const { origin, hash } = new URL(url)
  try {
    // After a crash the port may be somebody else's. Signal 0 only asks whether the process is there.
    process.kill(pid, 0)
    const call = { method: 'POST', signal: AbortSignal.timeout(TIMEOUT_MS) }
    const response = await fetch(`${origin}/api/v1/tickets?${hash.slice(1)}`, call)
    return z.object({ url: z.string().startsWith(`${origin}/`) }).parse(await response.json()).url
  } catch {
    throw none
  }
}
