import { z } from 'zod'
import { toHex } from '../../core/bytes.ts'
import { oneLine } from '../../core/text/plain.ts'
import { openCheckIn } from '../../core/wire/check-in.ts'
import { MAX_RECEIPTS_PER_REQUEST, openReceipt } from '../../core/wire/receipt.ts'
import { base64 } from '../../node/base64.ts'
import { nodeCrypto } from '../../node/crypto.ts'
import { enrolment } from '../../node/enrolment.ts'
import { enrolDevice } from '../accounts/devices.ts'
import { PEOPLE } from '../model/roles.ts'
import { enrolmentFor } from '../overlay/enrolment.ts'
import { recordReceipts } from '../release/receipts.ts'
import { grouped } from '../store/index.ts'
import { allow, type Routes } from './context.ts'

/** The longest host name. */
const MAX_DEVICE_NAME = 255

const signed = z.object({ checkIn: base64 })
const named = signed.extend({ name: z.string().max(MAX_DEVICE_NAME).transform(oneLine).optional() })
const receipts = z.object({ receipts: z.array(base64).max(MAX_RECEIPTS_PER_REQUEST) })

/** What background clients call. After the first login their device key is their proof. */
export const deviceRoutes: Routes = (api, { installation, overlay }) => {
  const { database, name } = installation
  const trust = { root: installation.authority.root, crypto: nodeCrypto }

  api.get('/network', allow('anyone'), async () => ({
    name,
    root: toHex(trust.root),
    open: overlay.peer.standing.isOpen,
  }))

  api.post('/devices', allow([...PEOPLE, 'relay'], { body: named }), async ({ body, caller, raw }) => {
    const checkIn = openCheckIn(body.checkIn, trust)
    await grouped(database, (inner) => enrolDevice(inner, checkIn, caller, body.name || undefined))
    return enrolment.encode(await enrolmentFor(installation, overlay, checkIn, raw))
  })

  api.post('/check-ins', allow('anyone', { body: signed }), async ({ body, raw }) =>
    enrolment.encode(await enrolmentFor(installation, overlay, openCheckIn(body.checkIn, trust), raw)),
  )

  api.post('/receipts', allow('anyone', { body: receipts }), async ({ body }) => {
    const opened = body.receipts.map((data) => ({ data, receipt: openReceipt(data, trust) }))
    return { accepted: await recordReceipts(database, opened) }
  })
}
