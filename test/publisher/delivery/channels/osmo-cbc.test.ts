// Against a stand-in that behaves as the files named here do, in src/ of github.com/osmocom/osmo-cbc.

import { expect, test } from 'vitest'
import { cellDeliveries } from '../../../../publisher/delivery/channels/cell/deliveries.ts'
import { loadChannels, readChannel } from '../../../../publisher/delivery/channels/channels.ts'
import { osmoCbcStandIn } from '../../../support/cell-gateways.ts'
import { GRAVE, runOutbox } from '../../../support/outbox.ts'

/** Extreme, immediate and observed, by 3GPP TS 23.041. */
const MAIN = 4371

async function air(query, fail = () => undefined) {
  const centre = Object.assign(await osmoCbcStandIn(), { fail })
  const store = await runOutbox({ cell: `${centre.url}?whole-network=yes&coded=no&${query}` })
  const order = { ...GRAVE, shapes: [], wordings: [{ language: 'en', headline: 'Gas leak' }] }
  const id = await store.send(cellDeliveries([order], 'Actual', await loadChannels(store.database)))
  await store.reach(id, ['sent'])
  return { centre, store, id, first: centre.active.get(MAIN) }
}

// cbc_message.c: messages are in memory, and one that is held gives 409.
test('a centre that restarts gets its live messages again, and none that has ended', async () => {
  const { centre, store, id, first } = await air('check=0.1')
  await expect.poll(() => centre.log.length).toBeGreaterThan(2)
  expect([new Set(centre.log), store.warnings]).toEqual([new Set([`POST ${MAIN}`]), []])
  centre.active.clear()
  await expect.poll(() => centre.active.get(MAIN)).toMatchObject({ serial: first.serial, text: 'Gas leak' })
  await expect.poll(() => store.warnings.join()).toContain('on the air again')
  await store.withdraw(id)
  await expect.poll(() => store.rows(id)).toMatchObject([{ cause: 'ended at the gateway' }])
  expect(centre.active.size).toBe(0)
})

// cbsp_link_fsm.c: a controller that comes back is sent nothing.
test('a message is deleted and posted again under its serial number, for a controller that has restarted', async () => {
  const { centre, first } = await air('check=0.1&renew=0.2')
  await expect.poll(() => centre.log.join()).toContain(`DELETE ${MAIN},POST ${MAIN}`)
  await expect.poll(() => centre.active.get(MAIN)?.serial).toBe(first.serial)
})

// smscb_message_fsm.c: with a silent controller the answer takes up to 15 s, and the message is kept.
test('a message that was kept without an answer is not taken off the air', async () => {
  const { centre } = await air('timeout=0.5', () => ({ status: 0, keep: true }))
  expect(new Set(centre.log)).toEqual(new Set([`POST ${MAIN}`]))
  expect(readChannel('cell', centre.url).timeoutMs).toBeGreaterThanOrEqual(20_000)
})

// cbc_vty.c: the period is in units of 1.883 s.
test('on 2G the period and the count are in its own unit', async () => {
  const { first } = await air('generation=2g&repeat=19')
  expect(first.period).toBe(10)
  // An hour is 191.2 periods of 18.83 s.
  expect(first.count).toSatisfy((count) => count > 180 && count <= 192)
})
