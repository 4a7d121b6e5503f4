import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { z } from 'zod'
import { toHex } from '../core/bytes.ts'
import type { Position } from '../core/geo/position.ts'
import type { Codepage } from '../core/mxml/codepage.ts'
import type { Publishers } from '../core/mxml/message.ts'
import { CODEPAGE_RESOURCE, type OpenedCodepage, openCodepage } from '../core/mxml/signed-codepage.ts'
import type { LiveNotice } from '../core/overlay/catch-up.ts'
import type { OverlayEvent } from '../core/overlay/overlay.ts'
import type { Standing } from '../core/overlay/standing.ts'
import { openRevocation, openRoll } from '../core/wire/bulletins.ts'
import { openMembership } from '../core/wire/certificates.ts'
import type { Trust } from '../core/wire/crypto.ts'
import { nodeCrypto } from '../node/crypto.ts'
import { base64, readPrivateFile, writePrivateFile } from '../node/private-file.ts'
import { callPublisher, publisherUrl } from '../node/publisher-api.ts'
import { type Archive, bytesOf } from './archive.ts'
import { readIdentity } from './identity.ts'

/** A running client holds its store for itself, so what a handset needs is copied to this file. */
const FILE = 'codepages.json'
/** Twice what a publisher hands out, which leaves room for earlier versions. */
const MAX_KEPT = 32

const parcel = z.object({
  codepages: z.array(z.object({ id: z.string(), signed: base64 })).max(MAX_KEPT),
  revocations: z.array(base64),
  /** Signed by the publisher's present key, and so the first word of a new one. */
  roll: base64.optional(),
})
const file = parcel.extend({ version: z.literal(1) })

type Parcel = z.infer<typeof parcel>

/** What a handset needs to read and verify a network's broadcasts. */
export interface HeldCodepages {
  codepages: Codepage[]
  publishers: Publishers
}

/** Call with every event of the overlay, once the archive has taken it. Codepages outlast their notices. */
export function keepCodepages(
  event: OverlayEvent,
  folder: string,
  archive: Archive,
  standing: Standing,
): void {
  if (!concernsCodepages(event)) return
  const notices = archive.notices().filter(isCodepage)
  const kept = new Map(readParcel(folder).codepages.map((each) => [each.id, each]))
  for (const { notice } of notices) {
    const signed = notice.bundle && bytesOf(archive, notice.bundle, notice.bundle.size)
    const id = notice.resource?.name ?? ''
    if (!signed || standing.isRevoked(notice.signerKey)) continue
    kept.delete(id)
    kept.set(id, { id, signed })
  }
  const ofKind = (wanted: string): Uint8Array[] =>
    standing.bulletins.flatMap(({ kind, data }) => (kind === wanted ? [data] : []))
  writePrivateFile(join(folder, FILE), file, {
    version: 1,
    codepages: [...kept.values()].slice(-MAX_KEPT),
    revocations: ofKind('revocation'),
    roll: ofKind('roll')[0],
  })
}

function isCodepage({ notice }: LiveNotice): boolean {
  return notice.resource?.type === CODEPAGE_RESOURCE
}

/** A codepage's bundle, its notice and the revocation of its earlier copy can come in any order. */
function concernsCodepages(event: OverlayEvent): boolean {
  if (event.type === 'notices') return event.notices.some(isCodepage)
  if (event.type === 'bulletin') return event.bulletin.kind !== 'heartbeat'
  // A warning's bundle always has text, so none of this work stands in a warning's way.
  return event.type === 'bundle' && event.head.textSize === 0
}

/** What the client in this folder has received, verified again against the root that it pinned. */
export function storedCodepages(folder: string): HeldCodepages {
  const { trust, enrolment } = readIdentity(folder)
  const stored = readParcel(folder)
  const revocations = enrolment.bulletins.flatMap(({ kind, data }) => (kind === 'revocation' ? [data] : []))
  const keys = [openMembership(enrolment.membership, trust).signerKey]
  return open({ ...stored, revocations: [...stored.revocations, ...revocations] }, trust, keys)
}

/** Asks a publisher for the codepages around a position, which it learns only to a tenth of a degree. */
export async function fetchCodepages(url: string, root: Uint8Array, at?: Position): Promise<HeldCodepages> {
  const query = at ? `?at=${at[1].toFixed(1)},${at[0].toFixed(1)}` : ''
  const answer = await callPublisher(publisherUrl(url, true), `codepages${query}`, { answer: parcel })
  return open(answer, { root, crypto: nodeCrypto }, [])
}

/** A damaged file counts as empty, and is written again from the archive. */
function readParcel(folder: string): Parcel {
  const path = join(folder, FILE)
  try {
    if (existsSync(path)) return readPrivateFile(path, file)
  } catch {}
  return { codepages: [], revocations: [] }
}

function open({ codepages, revocations, roll }: Parcel, trust: Trust, known: Uint8Array[]): HeldCodepages {
  const revoked = new Set(revocations.map((data) => toHex(openRevocation(data, trust).key)))
  const stands = (key: Uint8Array): boolean => !revoked.has(toHex(key))
  const opened: OpenedCodepage[] = codepages.map(({ signed }) => openCodepage(signed, trust))
  const signers = [...opened, ...(roll ? [openRoll(roll, trust)] : [])].map(({ signerKey }) => signerKey)
  const keys = new Map([...known, ...signers].filter(stands).map((key) => [toHex(key), key]))
  return {
    codepages: opened.filter(({ signerKey }) => stands(signerKey)).map(({ codepage }) => codepage),
    publishers: { root: trust.root, keys: [...keys.values()] },
  }
}
