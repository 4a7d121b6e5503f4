import type { ImportChange, PastImport, UndoReport } from '../../api/index.ts'
import type { Database, Tables } from '../../store/index.ts'
import { describe, type Edit } from './edits.ts'
import { digestOf } from './journal.ts'
import { RECORDS } from './plan-import.ts'

/** Says why a person or place that an undo would remove must stay, for reasons that the directory cannot know. */
export type Hold = (record: { id: string; number: number }) => string | undefined

/** Puts back what an import replaced, except where that would lose something newer. */
export async function revert(
  transaction: Database,
  kind: PastImport['kind'],
  journal: Tables['import_edits'][],
  hold: Hold,
  held?: (edits: Edit<unknown>[]) => Promise<Map<string, string>>,
): Promise<{ changes: ImportChange[]; kept: UndoReport['kept'] }> {
  const records = RECORDS[kind]
  const now = await records.read(
    transaction,
    journal.map(({ id }) => id),
  )
  const kept = new Map<string, string>()
  const possible = journal.flatMap(({ id, earlier, digest }): Edit<unknown> | [] => {
    const [before, after] = [now.get(id), earlier === null ? undefined : JSON.parse(earlier)]
    const found = digestOf(before)
    if (found === digestOf(after)) return []
    const number = after === undefined ? records.numberOf?.(before) : undefined
    const cause =
      found === digest
        ? number && hold({ id, number })
        : `it has been ${before ? 'changed' : 'removed'} since`
    if (!cause) return { id, before, after }
    kept.set(id, cause)
    return []
  })
  for (const [id, cause] of (await held?.(possible)) ?? []) kept.set(id, cause)
  const free = possible.filter(({ id }) => !kept.has(id))
  for (const [id, cause] of (await records.obstacles?.(transaction, free)) ?? []) kept.set(id, cause)
  const edits = possible.filter(({ id }) => !kept.has(id))
  await records.write(transaction, edits)
  return {
    changes: edits.map((edit) => describe(records, edit)),
    kept: Array.from(kept, ([id, cause]) => ({ id, cause })),
  }
}
