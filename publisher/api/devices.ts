import { z } from 'zod'
import { toHex } from '../../core/bytes.ts'
import { Refusal } from '../../core/refusal.ts'
import { openCheckIn } from '../../core/wire/check-in.ts'
import { MAX_CONTACTS_PER_MESSAGE } from '../../core/wire/link.ts'
import { MAX_RECEIPTS_PER_REQUEST, openReceipt } from '../../core/wire/receipt.ts'
import { nodeCrypto } from '../../node/crypto.ts'
import { enrolment } from '../../node/enrolment.ts'
import { base64 } from '../../node/private-file.ts'
import { enrolDevice, issueMembership } from '../accounts/devices.ts'
import { recordReceipt } from '../store/receipts.ts'
import { type Api, PEOPLE, type Services } from './context.ts'

/** What background clients call. After the first login their device key is their proof. */
export function deviceRoutes(api: Api, { installation, peer }: Services): void {
  const { database, authority, name } = installation
  const trust = { root: authority.root, crypto: nodeCrypto }
  const signed = { body: z.object({ checkIn: base64 }) }
  const enrolmentOf = async (device: Uint8Array): Promise<unknown> => {
    const membership = await issueMembership(database, device, authority)
    const peers = peer.contacts(MAX_CONTACTS_PER_MESSAGE)
    return enrolment.encode({ root: trust.root, name, membership, publisher: peer.contact, peers })
  }

  api.get('/network', { config: { allow: 'anyone' } }, async () => ({ name, root: toHex(trust.root) }))

  api.post('/devices', { config: { allow: PEOPLE }, schema: signed }, async ({ body, caller }, reply) => {
    if (caller.kind !== 'user') throw new Refusal('a device belongs to a user, not to a token', 'forbidden')
    const { device } = openCheckIn(body.checkIn, trust)
    await enrolDevice(database, device, caller.name)
    return reply.code(201).send(await enrolmentOf(device))
  })

  api.post('/check-ins', { config: { allow: 'anyone' }, schema: signed }, async ({ body }) => {
    return enrolmentOf(openCheckIn(body.checkIn, trust).device)
  })

  const receipts = { body: z.object({ receipts: z.array(base64).max(MAX_RECEIPTS_PER_REQUEST) }) }
  api.post('/receipts', { config: { allow: 'anyone' }, schema: receipts }, async ({ body }) => {
    const opened = body.receipts.map((data) => ({ data, receipt: openReceipt(data, trust) }))
    return database.transaction().execute(async (transaction) => {
      let accepted = 0
      for (const { receipt, data } of opened) if (await recordReceipt(transaction, receipt, data)) accepted++
      return { accepted }
    })
  })
}
