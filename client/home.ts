import type { WarningState } from '../core/inbox.ts'
import type { OverlayEvent } from '../core/overlay/overlay.ts'
import type { Standing } from '../core/overlay/standing.ts'
import type { ReceiptKind, SealedKind } from '../core/wire/receipt.ts'
import type { Platform } from '../node/platform.ts'
import type { Archive } from './archive.ts'
import type { Identity } from './device.ts'

/** There may be many of a sealed kind, which a number tells apart. */
export type KeptKind = ReceiptKind | `${SealedKind} ${number}`

export interface KeptReceipt {
  dispatch: string
  organization: number
  kind: KeptKind
  /** The signed receipt, until a publisher has it. */
  data: Uint8Array | null
}

/** What a device has shown, and what it has answered. */
export interface Ledger {
  shown(): Map<string, WarningState>
  /** No state forgets the warning. */
  setShown(warning: string, state: WarningState | undefined): void
  /** A receipt that is here already stays as it is. */
  addReceipts(receipts: KeptReceipt[]): void
  receiptsFor(dispatch: string, kind: KeptKind): KeptReceipt[]
  /** Oldest first. */
  unsent(limit: number): KeptReceipt[]
  markSent(receipts: KeptReceipt[]): void
}

/** Where a device runs and keeps its things: a folder under Node, or a browser's storage. */
export interface Home {
  /** Names the place in messages. */
  name: string
  platform: Platform
  archive: Archive
  ledger: Ledger
  readIdentity(): Identity
  writeIdentity(identity: Identity): void
  /** Told of every event of the overlay, once the archive has taken it. */
  observe?(event: OverlayEvent, standing: Standing): void
  close(): void
}
