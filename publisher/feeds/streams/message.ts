// What a stream's message is. Any protocol may carry any of these.

import { type FeedEntry, readFeed } from '../../../core/cap/feed.ts'
import { findAlerts } from '../../../core/cap/read.ts'
import { listReferences, type Reference } from '../../../core/cap/references.ts'
import { Refusal } from '../../../core/refusal.ts'
import { parseDecimal } from '../../../core/text/plain.ts'
import { childrenNamed, localName, textAt, type XmlElement } from '../../../core/text/xml.ts'
import { offThread } from '../../background/off-thread.ts'
import { openDocument } from '../../intake/intake.ts'
import { isShakeAlert } from '../../intake/shakealert.ts'
import type { InputFile } from '../../model/event.ts'
import { embeddable, readNotification } from './wis2.ts'

/** NAADS allows 5 MB. */
const MAX_MESSAGE_BYTES = 8 * 2 ** 20
/** A heartbeat of NAADS names the last ten alerts. */
const MAX_NAMED = 100

export interface EarlyWarning {
  kind: 'early warning'
  id: string
  title: string
  magnitude?: number
  timeMs: number
  isLive: boolean
  isDeletion: boolean
}

export type StreamMessage =
  | { kind: 'heartbeat'; recent: Reference[] }
  | { kind: 'alerts'; entries: FeedEntry[]; ignored?: string }
  | EarlyWarning

export async function streamMessageOf(file: InputFile): Promise<StreamMessage> {
  if (file.data.length > MAX_MESSAGE_BYTES) throw new Refusal(`${file.name}: is larger than 8 MiB, the limit`)
  // Starting a thread would cost an early warning more than reading it does.
  const bytes = isShakeAlert(file.data) ? 0 : file.data.length
  return offThread({ module: import.meta.url, bytes }, readStreamMessage, file)
}

export function readStreamMessage(file: InputFile): StreamMessage {
  const document = openDocument(file, () => {})
  if (!document) throw new Refusal(`${file.name}: is not CAP, a WIS2 notification or a ShakeAlert message`)
  if ('json' in document) {
    const { entry, ignored } = readNotification(document.json, file.name)
    return { kind: 'alerts', entries: [entry], ignored }
  }
  const { root } = document.xml
  if (localName(root) === 'hb') return { kind: 'heartbeat', recent: [] }
  if (localName(root) === 'event_message') return earlyWarningOf(root)
  const sender = textAt(root, 'sender') ?? ''
  if (sender.startsWith('NAADS-Heartbeat') && textAt(root, 'status') === 'System') {
    const recent = listReferences({ references: textAt(root, 'references'), sender })
    return { kind: 'heartbeat', recent: recent.slice(0, MAX_NAMED) }
  }
  const entries = readFeed(document.xml)
  // A signature may cover what stands before the alert.
  if (entries[0] && findAlerts(root)[0] === root) entries[0].embedded = embeddable(file.data, file.name)
  return { kind: 'alerts', entries }
}

/** Only what the feed's limits need. Intake finds the faults. */
function earlyWarningOf(root: XmlElement): EarlyWarning {
  const [core] = childrenNamed(root, 'core_info')
  const { category = 'live', message_type: type, version = '0' } = root.attributes
  const magnitude = parseDecimal(textAt(core, 'mag'))
  const id = core?.attributes.id ?? ''
  return {
    kind: 'early warning',
    id: `${category} shakealert-${id}`,
    title: `ShakeAlert ${id}, ${type} ${version}${magnitude === undefined ? '' : `, M${magnitude.toFixed(1)}`}`,
    magnitude,
    timeMs: Date.parse(textAt(core, 'orig_time') ?? ''),
    isLive: category === 'live',
    isDeletion: type === 'delete',
  }
}
