import type { Alert, Info } from '../../core/cap/alert.ts'
import { type FeedEntry, isDrillEnvelope } from '../../core/cap/feed.ts'
import { findAlerts, readAlert } from '../../core/cap/read.ts'
import { referencesOf } from '../../core/cap/references.ts'
import { HOLE } from '../../core/cap/shapes.ts'
import { Refusal } from '../../core/refusal.ts'
import { alertTexts } from '../../node/xml-signature.ts'
import { offThread } from '../background/off-thread.ts'
import { saysItIsOver } from '../intake/alert-parts.ts'
import { capEventId } from '../intake/cap-alert.ts'
import { openDocument } from '../intake/intake.ts'
import { judgeSigning, type Signers } from '../intake/signing.ts'
import type { InputFile, Signing } from '../model/event.ts'
import { SIGNING_COST } from '../store/index.ts'
import { digestOf } from './history.ts'

/** What decides an alert's turn, and whether it has one. */
export interface AlertSummary extends Pick<Alert, 'status' | 'msgType'> {
  id: string
  sentMs: number
  references: string[]
  /** One for each `info`. Its `names` are its `event` and then its event codes. */
  hazards: { names: string[]; severity: Info['severity'] }[]
  /** It warns nobody, whatever came before it. */
  onlyEnds: boolean
  /** A digest of each area's shapes, or else of each of its geocodes. */
  ground: string[]
  /** It, or its envelope, is not Actual. */
  isDrill: boolean
  /** A Tocsin network passed it on. Two networks that follow each other would do so for ever. */
  isRelay: boolean
  signing?: Signing
  /** The signed alert alone, where it came wrapped in something that is not signed. */
  signed?: Uint8Array
}

/** An alert that has been downloaded. */
export type Gathered = AlertSummary & { entry: FeedEntry; file: InputFile }

export function summaryOfAlert(
  { name, data }: InputFile,
  { signedBy, signerNames }: Signers,
): Promise<AlertSummary> {
  const bytes = data.length * (signedBy ? SIGNING_COST : 1)
  return offThread(
    { module: import.meta.url, bytes },
    readAlertSummary,
    { name, data },
    { signedBy, signerNames },
  )
}

export function readAlertSummary(file: InputFile, signers: Signers = {}): AlertSummary {
  // Its repairs are told when it is planned.
  const document = openDocument(file, () => {})
  const xml = document && 'xml' in document ? document.xml : undefined
  const [element] = xml ? findAlerts(xml.root) : []
  if (!xml || !element) throw new Refusal(`${file.name}: holds no CAP alert`)
  const { alert } = readAlert(xml, element)
  const { status, msgType, info } = alert
  const sentMs = Date.parse(alert.sent)
  const ends = (each: Info): boolean =>
    saysItIsOver(each) ||
    (msgType === 'Update' && each.urgency === 'Past' && Date.parse(each.expires ?? '') <= sentMs)
  const [text = '', ...others] = signers.signedBy ? alertTexts(file.data, file.name) : []
  if (others.length > 0)
    throw new Refusal(`${file.name}: holds ${others.length + 1} alerts, and may hold one`)
  const signing = signers.signedBy ? judgeSigning(text, signers) : undefined
  // A drill's envelope must stay around its alert.
  const isWrapped = element !== xml.root && !isDrillEnvelope(xml.root)
  return {
    signing,
    signed: signing?.trusted && isWrapped ? Buffer.from(text) : undefined,
    id: capEventId(alert),
    status,
    msgType,
    sentMs,
    references: msgType === 'Update' || msgType === 'Cancel' ? referencesOf(alert).map(capEventId) : [],
    hazards: info.map(({ event, eventCode, severity }) => ({
      names: [event, ...eventCode.map(({ value }) => value)],
      severity,
    })),
    onlyEnds: msgType === 'Cancel' || info.every(ends),
    ground: [...new Set(info.flatMap(groundOf))],
    isDrill: status !== 'Actual' || isDrillEnvelope(xml.root),
    isRelay: alert.sender.startsWith('tocsin.') && alert.source !== undefined,
  }
}

function groundOf({ area }: Info): string[] {
  return area.flatMap(({ polygon, circle, geocode }) => {
    const holes = geocode.filter(({ valueName }) => valueName === HOLE)
    const pieces = polygon.length + circle.length > 0 ? [...polygon, ...circle] : geocode
    return pieces.map((piece) => digestOf(piece, holes).slice(0, 10))
  })
}
