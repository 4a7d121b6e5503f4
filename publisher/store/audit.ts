import { hash } from 'node:crypto'
import { Refusal } from '../../core/refusal.ts'
import type { AuditEntry } from '../api/index.ts'
import { advance, type Database, readCounter } from './database.ts'
import { insertRows } from './rows.ts'

const PAGE = 5000

declare module './tables.ts' {
  interface Tables {
    audit: AuditEntry
  }
}

function chained(previous: string, entry: Omit<AuditEntry, 'hash'>): string {
  const { sequence, at, actor, action, subject, detail } = entry
  return hash(
    'sha256',
    JSON.stringify(['tocsin/1/audit', previous, sequence, at, actor, action, subject, detail]),
  )
}

/** Joins the caller's transaction, so that a deed and its record stand or fall together. */
export async function record(
  database: Database,
  actor: string,
  action: string,
  subject: string,
  detail: object = {},
): Promise<void> {
  if (!database.isTransaction) {
    return database.transaction().execute((inner) => record(inner, actor, action, subject, detail))
  }
  const sequence = await advance(database, 'audit')
  const [last] = await readAudit(database, { limit: 1 })
  const entry = {
    sequence,
    at: Date.now(),
    actor: actor.toWellFormed(),
    action,
    subject: subject.toWellFormed().replaceAll('\0', ''),
    detail: JSON.stringify(detail),
  }
  await insertRows(database, 'audit', [{ ...entry, hash: chained(last?.hash ?? '', entry) }])
}

/** Newest first. */
export function readAudit(
  database: Database,
  { before, subject, limit }: { before?: number; subject?: string; limit: number },
): Promise<AuditEntry[]> {
  let query = database.selectFrom('audit').selectAll()
  if (before !== undefined) query = query.where('sequence', '<', before)
  if (subject !== undefined) query = query.where('subject', '=', subject)
  return query.orderBy('sequence', 'desc').limit(limit).execute()
}

/** The entries about any of these, oldest first. */
export function readAuditAbout(database: Database, subjects: string[], limit: number): Promise<AuditEntry[]> {
  const entries = database.selectFrom('audit').selectAll().where('subject', 'in', subjects)
  return entries.orderBy('sequence').limit(limit).execute()
}

/** `anchor` is a hash that was noted elsewhere. Only that can expose a log that was rewritten to its end. */
export async function verifyAudit(
  database: Database,
  anchor?: string,
): Promise<{ entries: number; head: string }> {
  const broken = (cause: string): Refusal => new Refusal(`audit log: ${cause}`, 'conflict')
  const written = await readCounter(database, 'audit')
  let [entries, head, anchored] = [0, '', anchor === undefined]
  for (let more = true; more; ) {
    const rest = database.selectFrom('audit').selectAll().where('sequence', '>', entries)
    const page = await rest.orderBy('sequence').limit(PAGE).execute()
    for (const entry of page) {
      if (entry.sequence !== ++entries) throw broken(`entry ${entries} is missing`)
      head = chained(head, entry)
      if (head !== entry.hash) throw broken(`entry ${entries} was altered`)
      anchored ||= head === anchor
    }
    more = page.length === PAGE
  }
  if (entries < written) throw broken(`entry ${entries + 1} and all after it are missing`)
  if (!anchored)
    throw broken(`no entry has the hash ${anchor}. The log was rewritten or is another network's.`)
  return { entries, head }
}
