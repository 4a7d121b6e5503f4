import { randomUUID } from 'node:crypto'
import { join } from 'node:path'
import { describe, expect, onTestFinished, test } from 'vitest'
import { checkCap, readCap } from '../../../../core/cap/index.ts'
import { Handset, makeCodepage } from '../../../../core/mxml/index.ts'
import { Refusal } from '../../../../core/refusal.ts'
import { addCodepage } from '../../../../publisher/catalog/codepages.ts'
import { cellDeliveries } from '../../../../publisher/delivery/channels/cell/deliveries.ts'
import { serialFor } from '../../../../publisher/delivery/channels/cell/serials.ts'
import {
  loadChannels,
  previewDelivery,
  readChannel,
} from '../../../../publisher/delivery/channels/channels.ts'
import { enqueue, withdraw } from '../../../../publisher/delivery/queue.ts'
import { openDatabase } from '../../../../publisher/store/database.ts'
import { HOUR_MS, newAuthority } from '../../../support/authority.ts'
import { capGatewayStandIn, osmoCbcStandIn } from '../../../support/cell-gateways.ts'
import { scratch } from '../../../support/folders.ts'
import { runOutbox } from '../../../support/outbox.ts'

const authority = newAuthority()
const publishers = { root: authority.root, keys: [authority.signer.publicKey] }
const [MAIN, SECOND, CODED] = [4375, 4388, 40_965]
const ORDER = {
  severity: 'Severe',
  urgency: 'Immediate',
  certainty: 'Observed',
  shapes: [{ type: 'circle', center: [13.4, 52.5], radiusKm: 0.15 }],
  wordings: [
    { language: 'en-US', headline: 'Gas leak <B&Q>', instruction: 'Leave now.' },
    { language: 'es', headline: 'Fuga de gas', instruction: 'Salga ahora.' },
  ],
}
const saying = (headline) => ({ wordings: [{ language: 'en', headline }] })

function dispatchOf(head = {}) {
  const sent = Date.now()
  return {
    id: randomUUID(),
    sent,
    expires: sent + HOUR_MS,
    msgType: 'Alert',
    senderName: 'Test EOC',
    ...head,
  }
}

async function newStore(path = join(scratch(), 'store.sqlite')) {
  const database = await openDatabase(path)
  onTestFinished(() => database.destroy())
  return database
}

/** A channel's gateway, driven as the outbox drives it. */
async function bridge(url, store = undefined) {
  const database = store ?? (await newStore())
  const channel = readChannel('carrier', url)
  const warnings = []
  const gateway = await channel.sender.connect({
    database,
    authority: () => authority,
    warn: (each) => warnings.push(each),
  })
  onTestFinished(() => gateway.close?.())
  const { signal } = new AbortController()
  const deliveryOf = (order = {}, status = 'Actual') =>
    cellDeliveries([{ ...ORDER, ...order }], status, [channel])[0]
  return {
    database,
    warnings,
    preview: (...args) => previewDelivery([channel], deliveryOf(...args)),
    job(order = {}, head = {}, status = 'Actual') {
      const [delivery, dispatch] = [deliveryOf(order, status), dispatchOf(head)]
      return {
        id: `${dispatch.id}.0`,
        delivery,
        dispatch,
        fit: channel.sender.fit(delivery, dispatch.msgType),
      }
    },
    send: (job) => gateway.send(job, signal),
    cancel: (job, memo = undefined) => gateway.cancel(job, memo, signal),
  }
}

async function osmoBridge(query = '') {
  const centre = await osmoCbcStandIn()
  const url = `${centre.url}?whole-network=yes${query}`
  return { centre, url, ...(await bridge(url)) }
}

describe('a stand-in for osmo-cbc', () => {
  test('gets the plain text first, a second language, and a signed coded form that only phones inside show', async () => {
    const { centre, job, send } = await osmoBridge()
    await send(job())
    expect(centre.log).toEqual([`POST ${MAIN}`, `POST ${SECOND}`, `POST ${CODED}`])
    expect(centre.active.get(MAIN)).toMatchObject({ dcs: 1, text: 'Gas leak <B&Q>. Leave now.' })
    expect(centre.active.get(MAIN).count).toSatisfy((count) => count > 300 && count <= 360)
    expect(centre.active.get(SECOND)).toMatchObject({ dcs: 4, text: 'Fuga de gas. Salga ahora.' })
    const heardAt = (latitude) => {
      const handset = new Handset({ publishers, languages: ['es'] })
      handset.moveTo({ position: [13.4, latitude] }, Date.now())
      return handset.receive(centre.active.get(CODED).text, Date.now())
    }
    expect(heardAt(52.501)).toMatchObject([
      { verified: true, alert: { info: [{ headline: 'Fuga de gas' }] } },
    ])
    expect(heardAt(52.502)).toMatchObject([{ event: 'withheld', cause: 'outside' }])
  })

  test('is refused a local alert unless the administrator accepted the whole network', async () => {
    const centre = await osmoCbcStandIn()
    const { preview } = await bridge(centre.url)
    for (const status of ['Actual', 'Exercise'])
      expect(preview({}, status)).toEqual({
        state: 'refused',
        cause: expect.stringMatching(/whole-network=yes/),
      })
    expect(preview({ shapes: [] }).state).toBe('refused')
    expect((await osmoBridge()).preview().notes[0]).toMatch(/every phone in the network/)
  })

  test('gets an exercise labelled and on no public identifier, whatever the URL says', async () => {
    const { centre, job, send } = await osmoBridge('&identifier=4370')
    await send(job({}, {}, 'Exercise'))
    expect([...centre.active.keys()]).toEqual([4381, 4394, 40_971])
    expect(centre.active.get(4381).text).toMatch(/^EXERCISE: Gas leak/)
    expect(() => readChannel('carrier', `${centre.url}?drill-identifier=4371`)).toThrow(/never use 4371/)
  })

  test('gets an update under the same code and the next number, and is left empty by a cancellation', async () => {
    const { centre, job, send, cancel } = await osmoBridge()
    const first = job()
    await send(first)
    const { serial } = centre.active.get(MAIN)
    const handset = new Handset({ publishers })
    const heard = () => handset.receive(centre.active.get(CODED).text, Date.now()).map(({ event }) => event)
    expect(heard()).toEqual(['alert'])
    const update = job(saying('Stay away'), { msgType: 'Update', references: [first.dispatch.id] })
    await cancel(first)
    await send(update)
    expect(centre.active.get(MAIN)).toMatchObject({ serial: serial + 1, text: 'Stay away' })
    expect(heard()).toEqual(['replaced', 'alert'])
    await cancel(update)
    expect(centre.active.size).toBe(0)
  })

  test('that took a message but answered 500 ends up with it once, under one serial, even over a restart', async () => {
    const { centre, url, database, job, send } = await osmoBridge()
    const alert = job()
    centre.fail = () => ({ status: 500, keep: true })
    await expect(send(alert)).rejects.toMatchObject({ kind: 'down' })
    const { serial } = centre.active.get(MAIN)
    centre.fail = () => undefined
    await (await bridge(url, database)).send(alert)
    expect([...centre.active.values()].map((each) => each.serial)).toEqual([serial, serial, serial])
  })

  test('keeps the plain text on the air while the coded form fails', async () => {
    const { centre, job, send, warnings } = await osmoBridge()
    const alert = job()
    centre.fail = (identifier) => identifier === CODED && { status: 500 }
    await expect(send(alert)).rejects.toThrow(/main text is on the air/)
    centre.fail = (identifier) => identifier === CODED && { status: 400 }
    await send(alert)
    expect(centre.log.filter((line) => line.endsWith(String(MAIN)))).toEqual([`POST ${MAIN}`])
    expect([[...centre.active.keys()], warnings.length]).toEqual([[MAIN, SECOND], 1])
  })

  test('lets two alerts of one class take turns, and ending one never silences the other', async () => {
    const { centre, job, send, cancel } = await osmoBridge('&hold=0')
    const [first, second, third] = ['First', 'Second', 'Third'].map((words) => job(saying(words)))
    for (const each of [first, second, third]) await send(each)
    await cancel(second)
    expect(centre.active.get(MAIN).text).toBe('Third')
    await cancel(third)
    expect(centre.active.get(MAIN).text).toBe('First')
  })

  test('gives a displaced alert its turn again while the newer one still holds', async () => {
    const { centre, database, job, send, cancel } = await osmoBridge('&hold=0')
    for (const words of ['First', 'Second']) await send(job(saying(words)))
    for (const words of ['First', 'Second']) {
      await database
        .updateTable('cell_airings')
        .set({ turn_since: Date.now() - 61_000 })
        .execute()
      await cancel(job())
      expect(centre.active.get(MAIN).text).toBe(words)
    }
  })

  test("never loses an alert that has only just begun, nor another sender's", async () => {
    const { centre, job, send, cancel } = await osmoBridge('&hold=600')
    await send(job(saying('First')))
    await expect(send(job(saying('Second')))).rejects.toMatchObject({ kind: 'later' })
    centre.active.set(4371, { text: 'Theirs' })
    const extreme = job({ severity: 'Extreme' })
    for (const _ of [1, 2]) await expect(send(extreme)).rejects.toThrow(/another sender/)
    await cancel(extreme)
    expect([centre.active.get(MAIN).text, centre.active.get(4371).text]).toEqual(['First', 'Theirs'])
  })

  test('is told to stop a message whose dispatch was withdrawn before its sending was confirmed', async () => {
    const { centre, database, job, send } = await osmoBridge()
    const alert = job()
    await enqueue(database, alert.dispatch, [alert.delivery])
    centre.fail = () => ({ status: 500, keep: true })
    await expect(send(alert)).rejects.toThrow(/500/)
    expect(centre.active.size).toBe(1)
    await withdraw(database, [alert.dispatch.id])
    await expect.poll(() => centre.active.size).toBe(0)
  })

  test("gets the coded form in the region's codepage only when the area lies in the region", async () => {
    const { centre, database, job, send } = await osmoBridge('&hold=0&coded=unsigned')
    const berlin = makeCodepage({ region: 'berlin', bounds: [13, 52, 14, 53] })
    await addCodepage(database, berlin, 'admin')
    const heard = (codepages) =>
      new Handset({ codepages }).receive(centre.active.get(CODED).text, Date.now())[0].event
    await send(job())
    expect([heard([]), heard([berlin])]).toEqual(['refused', 'alert'])
    await send(job({ shapes: [{ type: 'circle', center: [13.4, 52.5], radiusKm: 100 }] }))
    expect(heard([])).toBe('alert')
  })
})

describe('a stand-in for a CAP gateway over HTTPS', () => {
  const ring = Array.from({ length: 400 }, (_, at) => [Math.cos(at / 64), 40 + Math.sin(at / 64)])
  const wide = { shapes: [{ type: 'polygon', ring }], codes: ['FIPS:06059'] }

  test('gets valid CAP with WEA parameters and an area of 100 points, whose overshoot the plan shows', async (context) => {
    const gateway = await capGatewayStandIn(context)
    const { job, send, preview } = await bridge(gateway.url)
    expect(preview(wide).notes[0]).toMatch(
      /from 401 to 100 points and still covers the original. It adds about [\d.]+ km²/,
    )
    await send(job(wide, { expires: Date.now() + 48 * HOUR_MS }))
    const [{ url, headers, body }] = gateway.requests
    expect([url, headers.authorization, checkCap(Buffer.from(body))]).toEqual(['/cap', 'Bearer s3cret', []])
    const [{ alert }] = readCap(body)
    const [english, spanish] = alert.info.map(({ parameter }) =>
      Object.fromEntries(parameter.map(Object.values)),
    )
    expect(english).toMatchObject({ WEAHandling: 'Imminent Threat', CMAMtext: 'Gas leak <B&Q>. Leave now.' })
    expect(spanish.CMAMlongtext).toBe('Fuga de gas. Salga ahora.')
    const [{ area, expires }] = alert.info
    expect(area[0].polygon[0].split(' ')).toHaveLength(100)
    expect(area[0].geocode).toEqual([{ valueName: 'SAME', value: '006059' }])
    expect(Date.parse(expires) - Date.parse(alert.sent)).toBe(24 * HOUR_MS)
    expect(new Handset({ publishers }).receive(english.TocsinCoded, Date.now())).toMatchObject([
      { verified: true },
    ])
  })

  // Ipaws1Profile.java in github.com/google/cap-library requires one.
  test('gets a SAME event code with every alert, and never that of a warning with a drill', async (context) => {
    const gateway = await capGatewayStandIn(context)
    const { job, send } = await bridge(gateway.url)
    const tornado = { eventCode: 'TOR' }
    for (const each of [job(tornado), job(), job(tornado, {}, 'Exercise')]) await send(each)
    expect(gateway.requests.map(({ body }) => readCap(body)[0].alert.info[0].eventCode)).toEqual(
      ['TOR', 'CEM', 'DMO'].map((value) => [{ valueName: 'SAME', value }]),
    )
  })

  test('gets the same document on a retry, and a Cancel that names it', async (context) => {
    const gateway = await capGatewayStandIn(context)
    const { job, send, cancel } = await bridge(gateway.url)
    const alert = job()
    for (const [status, fault] of [
      [429, { kind: 'throttled' }],
      [503, { kind: 'down' }],
      [400, expect.any(Refusal)],
    ]) {
      gateway.status = status
      expect({ fault: await send(alert).catch((error) => error) }).toMatchObject({ fault })
    }
    gateway.status = 202
    await cancel(alert, (await send(alert)).memo)
    const bodies = [...new Set(gateway.requests.map(({ body }) => body))]
    const [sent, cancellation, ...others] = bodies.map((body) => readCap(body)[0].alert)
    expect([cancellation.msgType, cancellation.references, others]).toEqual([
      'Cancel',
      `eoc@example.org,${sent.identifier},${sent.sent}`,
      [],
    ])
    expect(checkCap(Buffer.from(bodies[1]))).toEqual([])
  })

  test('gets nothing if its certificate is not trusted, or if the alert has no area', async (context) => {
    const gateway = await capGatewayStandIn(context, { trusted: false })
    const { job, send, preview } = await bridge(gateway.url)
    await expect(send(job())).rejects.toThrow(/certificate/)
    expect(preview({ shapes: [] }).cause).toMatch(/no polygon, circle or area code/)
    expect(gateway.requests).toEqual([])
  })
})

test('through the outbox, a carrier that is down delays no other, and withdrawal and expiry end a broadcast', async () => {
  const [down, up] = [await osmoCbcStandIn(), await osmoCbcStandIn()]
  down.fail = () => ({ status: 500 })
  const store = await runOutbox({ down: `${down.url}?whole-network=yes`, up: `${up.url}?whole-network=yes` })
  const deliveries = cellDeliveries([ORDER], 'Actual', await loadChannels(store.database))
  const id = await store.send(deliveries)
  await expect.poll(() => [up.active.size, down.active.size]).toEqual([3, 0])
  down.fail = () => undefined
  await store.reach(id, ['sent', 'sent'])
  expect(down.active.get(MAIN).serial).toBe(up.active.get(MAIN).serial)
  await store.withdraw(id)
  await expect.poll(() => up.active.size + down.active.size).toBe(0)

  const next = await store.send(deliveries)
  await store.reach(next, ['sent', 'sent'])
  await store.database.updateTable('cell_airings').set({ expires: Date.now() }).execute()
  await expect.poll(() => up.active.size + down.active.size).toBe(0)
})

test('a serial number lasts over a restart, and none returns while a phone may remember it', async () => {
  const path = join(scratch(), 'store.sqlite')
  const database = await newStore(path)
  const chain = [dispatchOf()]
  while (chain.length < 20) chain.push(dispatchOf({ references: [chain.at(-1).id] }))
  const serials = []
  for (const dispatch of chain) serials.push(await serialFor(database, dispatch, { number: 0 }))
  expect(serials.map((serial) => serial & 15)).toEqual(chain.map((_, at) => at % 16))
  expect(new Set(serials).size).toBe(20)
  expect(await serialFor(await newStore(path), chain[3], { number: 0 })).toBe(serials[3])

  const taken = new Set(serials.map((serial) => (serial >> 4) & 1023))
  const rest = [...Array(1024).keys()].filter((code) => !taken.has(code))
  const rows = rest.map((code) => ({
    dispatch: 'other',
    number: code,
    code,
    revision: 0,
    kept_until: Date.now() + HOUR_MS,
  }))
  await database.insertInto('cell_serials').values(rows).execute()
  await expect(serialFor(database, dispatchOf(), { number: 0 })).rejects.toThrow(/all 1024 message codes/)
  expect(rest).toContain(
    ((await serialFor(database, dispatchOf(), { number: 0 }, Date.now() + 2 * HOUR_MS)) >> 4) & 1023,
  )
})

test('every carrier gets its own delivery, and with none the plan says so', () => {
  const channels = [
    { name: 'a', kind: 'cell' },
    { name: 'text', kind: 'sms' },
    { name: 'b', kind: 'cell' },
  ]
  expect(cellDeliveries([ORDER], 'Actual', channels).map(({ channel }) => channel)).toEqual(['a', 'b'])
  expect(previewDelivery([], cellDeliveries([ORDER], 'Actual', [])[0]).state).toBe('not configured')
})
