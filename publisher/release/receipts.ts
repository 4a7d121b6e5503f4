import { toHex } from '../../core/bytes.ts'
import { sealedAnswer } from '../../core/wire/answer.ts'
import { type Receipt, sealedWordsOf } from '../../core/wire/receipt.ts'
import { nodeCrypto } from '../../node/crypto.ts'
import { userOfDevice } from '../accounts/devices.ts'
import { saidIn, storeAnswer } from '../delivery/answer-store.ts'
import { storeReceipt } from '../delivery/receipts.ts'
import { subscriptionOf } from '../directory/membership.ts'
import { isSilentTest, recordSilentAnswer } from '../overlay/silent-tests.ts'
import type { Database } from '../store/index.ts'
import { grouped, replyBoxes } from '../store/index.ts'

/** Returns how many were kept. */
export async function recordReceipts(
  database: Database,
  receipts: { receipt: Receipt; data: Uint8Array }[],
): Promise<number> {
  const kept = await Promise.all(
    receipts.map(({ receipt, data }) => grouped(database, (inner) => recordReceipt(inner, receipt, data))),
  )
  return kept.filter(Boolean).length
}

/**
 * Keeps a receipt if its device's user decides for the organization and the dispatch went to it.
 * Returns whether it was such a one. Sending it twice does no harm.
 */
async function recordReceipt(database: Database, receipt: Receipt, data: Uint8Array): Promise<boolean> {
  const { dispatch, organization, kind } = receipt
  const device = toHex(receipt.device)
  const user = await userOfDevice(database, device)
  if (!user) return false
  if (isSilentTest(dispatch)) return recordSilentAnswer(database, dispatch, device, receipt.at)
  const counts =
    (await subscriptionOf(database, user)).some(({ number }) => number === organization) &&
    (await wentTo(database, dispatch, organization))
  if (kind === 'answered') await recordAnswer(database, receipt, data, { user, counts })
  else if (counts) await storeReceipt(database, { ...receipt, kind }, user, data)
  return counts
}

/** One that cannot be read or counted is kept too, and shown to operators: it may be a call for help. */
async function recordAnswer(
  database: Database,
  receipt: Receipt,
  data: Uint8Array,
  { user, counts }: { user: string; counts: boolean },
): Promise<void> {
  const words = sealedWordsOf(receipt, sealedAnswer, await replyBoxes(database), nodeCrypto)
  const { dispatch, organization, device } = receipt
  await storeAnswer(
    database,
    {
      dispatch,
      organization: counts ? organization : null,
      person: user,
      channel: 'client',
      source: toHex(device),
    },
    words ? saidIn(words.answer) : { kind: 'unreadable' },
    { id: toHex(nodeCrypto.sha256(data).subarray(0, 16)), given: words?.order ?? receipt.at },
  )
}

/** A receipt may come before all the recipients of its dispatch are stored. */
async function wentTo(database: Database, dispatch: string, organization: number): Promise<boolean> {
  const addressed = database.selectFrom('recipients').select('dispatch').where('dispatch', '=', dispatch)
  if (await addressed.where('organization', '=', organization).executeTakeFirst()) return true
  const unfinished = database.selectFrom('instalments').select('dispatch').where('dispatch', '=', dispatch)
  return (await unfinished.executeTakeFirst()) !== undefined
}
