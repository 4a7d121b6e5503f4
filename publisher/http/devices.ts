import { z } from 'zod'
import { toHex } from '../../core/bytes.ts'
import { oneLine } from '../../core/text/plain.ts'
import { type CheckIn, openCheckIn } from '../../core/wire/check-in.ts'
import { MAX_CONTACTS_PER_MESSAGE } from '../../core/wire/link.ts'
import { MAX_RECEIPTS_PER_REQUEST, openReceipt } from '../../core/wire/receipt.ts'
import { nodeCrypto } from '../../node/crypto.ts'
import { enrolment } from '../../node/enrolment.ts'
import { base64 } from '../../node/private-file.ts'
import { certifyDevice, enrolDevice } from '../accounts/devices.ts'
import { recordReceipts } from '../release/receipts.ts'
import { grouped } from '../store/grouped.ts'
import { type Api, PEOPLE, type Services } from './context.ts'

/** The longest host name. */
const MAX_DEVICE_NAME = 255

/** What background clients call. After the first login their device key is their proof. */
export function deviceRoutes(api: Api, { installation, overlay }: Services): void {
  const { database, name } = installation
  const trust = { root: installation.authority.root, crypto: nodeCrypto }
  const signed = { body: z.object({ checkIn: base64 }) }
  const enrolmentOf = async (checkIn: CheckIn): Promise<unknown> => {
    const { book, standing } = overlay.peer
    return enrolment.encode({
      root: trust.root,
      name,
      ...(await grouped(database, (inner) => certifyDevice(inner, checkIn, installation.authority))),
      bulletins: standing.bulletins.filter(({ kind }) => kind !== 'heartbeat'),
      publishers: overlay.publishers.contacts,
      urls: overlay.publishers.urls,
      peers: book.share(MAX_CONTACTS_PER_MESSAGE),
    })
  }

  api.get('/network', { config: { allow: 'anyone' } }, async () => {
    return { name, root: toHex(trust.root), open: overlay.peer.standing.isOpen }
  })

  const named = {
    body: signed.body.extend({ name: z.string().max(MAX_DEVICE_NAME).transform(oneLine).optional() }),
  }
  const joining = { config: { allow: [...PEOPLE, 'relay' as const] }, schema: named }
  api.post('/devices', joining, async ({ body, caller }, reply) => {
    const checkIn = openCheckIn(body.checkIn, trust)
    await grouped(database, (inner) => enrolDevice(inner, checkIn, caller, body.name || undefined))
    return reply.code(201).send(await enrolmentOf(checkIn))
  })

  api.post('/check-ins', { config: { allow: 'anyone' }, schema: signed }, async ({ body }) => {
    return enrolmentOf(openCheckIn(body.checkIn, trust))
  })

  const receipts = { body: z.object({ receipts: z.array(base64).max(MAX_RECEIPTS_PER_REQUEST) }) }
  api.post('/receipts', { config: { allow: 'anyone' }, schema: receipts }, async ({ body }) => {
    const opened = body.receipts.map((data) => ({ data, receipt: openReceipt(data, trust) }))
    return { accepted: await recordReceipts(database, opened) }
  })
}
