import type { Connectivity } from '../../core/wire/check-in.ts'
import type { Notice, Status } from '../../core/wire/notice.ts'
import type { ReceiptKind } from '../../core/wire/receipt.ts'

export const USER_ROLES = ['admin', 'operator', 'manager', 'decision-maker'] as const
export const TOKEN_ROLES = ['source', 'operator', 'relay'] as const

export type UserRole = (typeof USER_ROLES)[number]
export type TokenRole = (typeof TOKEN_ROLES)[number]
export type Role = UserRole | TokenRole
export type CatalogKind = 'policy' | 'template' | 'hazard' | 'category' | 'language' | 'substance'
export type PlanState = 'waiting' | 'confirmed' | 'released' | 'discarded' | 'superseded'
/** A cancellation or a correction is `final` from the start. */
export type DispatchState = 'live' | 'updated' | 'cancelled' | 'corrected' | 'cleared' | 'final'

/** The schema as the migrations leave it. A part adds its own tables by declaration merging. Times are milliseconds since 1970. */
export interface Tables {
  counters: {
    name: 'directory' | 'organization' | 'sequence' | 'roll' | 'people' | 'kit' | 'audit'
    value: number
  }
  organizations: {
    number: number
    id: string
    type: string
    name: string
    longitude: number | null
    latitude: number | null
    address: string | null
    county: string | null
    parent: number | null
    /** A JSON array. */
    chemicals: string
  }
  /** In SQLite an R*Tree, which triggers keep in step with the organizations. In PostgreSQL a view. */
  organization_boxes: { number: number; west: number; east: number; south: number; north: number }
  /** Every version is kept. A null text marks a removal. */
  kit: {
    kind: CatalogKind
    name: string
    version: number
    text: string | null
    saved: number
    author: string
  }
  users: { name: string; role: UserRole; password: string; created: number; revoked: number | null }
  user_organizations: { user_name: string; organization: number }
  /** Secrets are stored as their SHA-256. */
  sessions: { hash: string; user_name: string; expires: number }
  tokens: { hash: string; name: string; role: TokenRole; created: number }
  /** A device is a user's, or a relay that joined with a token. Keys are in hexadecimal. */
  devices: {
    key: string
    box: string
    user_name: string | null
    token_name: string | null
    /** What it called itself, such as its host name. */
    name: string | null
    created: number
    seen: number
    connectivity: Connectivity | null
    longitude: number | null
    latitude: number | null
    revoked: number | null
  }
  settings: { name: string; value: string }
  /** The root's signed revocations of publisher keys. */
  revocations: { key: string; data: Uint8Array }
  plans: {
    id: string
    event: string
    status: Status
    state: PlanState
    digest: string
    essence: string
    /** A JSON array of those who had a hand in it. */
    editors: string
    confirmed_by: string | null
    headline: string
    body: Uint8Array
    /** Null from a fast plan's release until it has been addressed. */
    addressing: Uint8Array | null
    author: string
    created: number
  }
  /** What a source said that an event revises or cancels. */
  event_links: { event: string; earlier: string; status: Status; author: string }
  attachments: { plan: string; position: number; name: string; media_type: string; data: Uint8Array }
  dispatches: {
    id: string
    plan: string
    sequence: number
    sent: number
    expires: number
    released_by: string
    msg_type: Notice['msgType']
    state: DispatchState
    replaced_by: string | null
    bundle: Uint8Array
    text_size: number
    chunk_size: number
    /** When its bundle, receipts and deliveries were removed. */
    pruned: number | null
  }
  notices: { dispatch: string; part: number; data: Uint8Array }
  /** Here and in receipts, `organization` may also be a person's number. */
  recipients: { dispatch: string; organization: number; template: string }
  /** A dispatch is here until all its recipients and deliveries are stored. */
  instalments: { dispatch: string; next: number; touched: number }

  receipts: {
    dispatch: string
    organization: number
    device: string
    kind: ReceiptKind
    received: number
    data: Uint8Array
  }
}
