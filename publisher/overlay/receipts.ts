import { setImmediate } from 'node:timers/promises'
import { Refusal } from '../../core/refusal.ts'
import { counted } from '../../core/text/plain.ts'
import {
  MAX_RECEIPTS_PER_STORED,
  openReceipt,
  type Receipt,
  receiptKey,
  signStored,
} from '../../core/wire/receipt.ts'
import { nodeCrypto } from '../../node/crypto.ts'
import type { Peer } from '../../node/peer.ts'
import type { Installation } from '../store/index.ts'

/** Checking the signatures of this many holds a warning up for some 10 ms. */
const RECEIPTS_AT_ONCE = 2 * MAX_RECEIPTS_PER_STORED

export type ReceiptListener = (receipts: { receipt: Receipt; data: Uint8Array }[]) => Promise<unknown>

/** Has the receipts that came by the overlay stored, and then says so. Until then they stay with the peer, and with their senders. */
export async function storeArrivedReceipts(
  installation: Installation,
  peer: Peer,
  { store, warn, signal }: { store: ReceiptListener; warn(warning: string): void; signal: AbortSignal },
): Promise<void> {
  const trust = { root: installation.authority.root, crypto: nodeCrypto }
  let unreadable = 0
  while (peer.receipts.size > 0 && !signal.aborted) {
    const arrived = peer.receipts.list(RECEIPTS_AT_ONCE)
    const opened = arrived.flatMap((data) => {
      try {
        return { data, receipt: openReceipt(data, trust) }
      } catch (error) {
        if (!(error instanceof Refusal)) throw error
        unreadable++
        return []
      }
    })
    await store(opened)
    const keys = arrived.map((data) => receiptKey(data, nodeCrypto))
    for (let at = 0; at < keys.length; at += MAX_RECEIPTS_PER_STORED)
      peer.confirmReceipts(signStored(keys.slice(at, at + MAX_RECEIPTS_PER_STORED), installation.authority))
    // A revoked key's word counts for nothing, not even here.
    peer.receipts.forget(keys)
    await setImmediate()
  }
  if (unreadable > 0)
    warn(`Dropped ${counted(unreadable, 'receipt')} that came by the overlay and could not be verified`)
}
