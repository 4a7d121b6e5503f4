// Whose fault a refusal is. Each gateway is a stand-in that answers as the page named above its test says.

import { expect, test } from 'vitest'
import { listChannels } from '../../../publisher/delivery/channels/channels.ts'
import { Health } from '../../../publisher/delivery/health.ts'
import { Pace } from '../../../publisher/delivery/pace.ts'
import { withdrawAllBut } from '../../../publisher/delivery/queue.ts'
import { tryChannel } from '../../../publisher/delivery/set-up.ts'
import { tocsinJson } from '../../support/cli.ts'
import { kannelUrl, mailServer, standIn } from '../../support/gateways.ts'
import { delivery, numbered, outboxStore, runOutbox } from '../../support/outbox.ts'
import { smsCentre } from '../../support/sms-centre.ts'
import { CREATED, withTwilio } from '../../support/twilio.ts'

const texts = (count, from = 0) =>
  Array.from({ length: count }, (_, at) => delivery('sms', numbered(from + at)))
const all = (count, state) => Array(count).fill(state)
const faultOf = async ({ database }) => (await listChannels(database))[0].fault
const refusal = (code) => [400, JSON.stringify({ code, message: 'No' })]
const failure = (code) => ({ MessageStatus: 'failed', ErrorCode: String(code) })

// 0x45 may be a bad number or no credit: https://ozeki-sms-gateway.com/p_8777-esme-rsubmitfail-smpp-error-code__NL.html
// 0x08, 0x14 and 0x64 may pass: gw/smsc/smsc_smpp.c in Kannel's source
test('no untried number waits for those that an SMS centre refuses, and only a passing fault is tried for long', async () => {
  const statuses = [0x45, 0xff, 0x401, 0x08, 0x14, 0x64]
  const asked = []
  const centre = await smsCentre(({ destination_addr: to }) => {
    const at = Number(to.slice(-3))
    asked.push(at)
    return at < 24 ? { command_status: statuses[Math.floor(at / 4)] } : {}
  })
  const store = await runOutbox({ sms: `${centre.url}?from=EOC&rate=200&window=1` })
  const id = await store.send(texts(100))
  await store.reach(id, [...all(12, 'failed'), ...all(12, 'queued'), ...all(76, 'sent')])
  expect(new Set(asked.slice(0, 100)).size).toBe(100)
  expect((await store.rows(id))[0]).toMatchObject({
    attempts: 3,
    cause: 'the SMS centre answered 0x45 (ESME_RSUBMITFAIL)',
  })
})

test('an SMS centre that refuses everyone raises the alarm, and its standby gets every text once', async () => {
  const [centre, standby] = [await smsCentre(() => ({ command_status: 0x45 })), await standIn()]
  const store = await runOutbox({
    sms: `${centre.url}?from=EOC&rate=1000`,
    standby: kannelUrl(standby, '&rate=1000'),
  })
  await store.reach(await store.send(texts(40)), all(40, 'sent'))
  expect(standby.taken).toHaveLength(40)
  await expect.poll(() => store.warnings.join()).toMatch(/"sms" is not taking messages: .*ESME_RSUBMITFAIL/)
})

// ESME_RINVBNDSTS, in section 5.1.3 of SMPP 3.4
test('an SMS centre that has forgotten the bind is bound again', async () => {
  const centre = await smsCentre((_, { binds }) => (binds === 1 ? { command_status: 0x04 } : {}))
  const store = await runOutbox({ sms: `${centre.url}?from=EOC` })
  await store.reach(await store.send(texts(3)), all(3, 'sent'))
})

// "SMS Delivery Reports" in Kannel's user guide: 16 is a refusal by the SMS centre, and 2 a failure at the phone.
test("a long text that Kannel's SMS centre refuses goes whole to the standby, and one for a dead phone does not", async () => {
  const [kannel, standby] = [await standIn(), await standIn()]
  const store = await runOutbox({
    sms: kannelUrl(kannel, '&callback=PUBLISHER'),
    standby: kannelUrl(standby),
  })
  const long = 'Leave the low ground now. '.repeat(8).trim()
  const id = await store.send([delivery('sms', numbered(0), long), ...texts(1, 1)])
  await store.reach(id, ['sent', 'sent'])
  for (const { query } of kannel.taken)
    await fetch(query['dlr-url'].replace('%d', query.to === numbered(0) ? '16' : '2').replace('%A', 'NACK'))
  await expect
    .poll(() => store.rows(id))
    .toMatchObject([{ state: 'sent', channel: 'standby' }, { state: 'failed' }])
  expect(standby.taken.map(({ query }) => query.text).join('')).toBe(long)
})

// https://www.twilio.com/docs/api/errors/30002, /30001 and /30034
test.for([30001, 30002, 30034])(
  'texts that Twilio takes and then fails with %i go to the standby, until one arrives',
  async (code) => {
    const standby = await standIn()
    const { api, store, callBack } = await withTwilio('twilio', '', undefined, {
      standby: kannelUrl(standby),
    })
    // The report overtakes the answer for some, and follows it for others.
    const report = ({ StatusCallback }) => callBack(StatusCallback, failure(code))
    api.answer = async ({ form }) => {
      if (form.To.at(-1) % 2) await report(form)
      else setImmediate(() => report(form).catch(() => {}))
      return CREATED
    }
    const id = await store.send(texts(10))
    await expect.poll(() => store.rows(id)).toMatchObject(all(10, { state: 'sent', channel: 'standby' }))
    expect(standby.taken).toHaveLength(10)
    await expect.poll(() => faultOf(store)).toBe(`Twilio reported failed, code ${code}`)

    api.answer = ({ form }) =>
      callBack(form.StatusCallback, { MessageStatus: 'delivered' }).then(() => CREATED)
    let next = 100
    await expect.poll(() => store.send(texts(1, next++)).then(() => faultOf(store))).toBeUndefined()
  },
)

test('a text that comes back after it was cancelled or revised is not sent again', async () => {
  const { api, store, callBack } = await withTwilio('twilio')
  const [cancelled, revised] = [await store.send(texts(1)), await store.send(texts(1, 1))]
  for (const id of [cancelled, revised]) await store.reach(id, ['sent'])
  await store.withdraw(cancelled)
  await withdrawAllBut(store.database, [revised], {
    organizations: [7],
    people: [],
    broadcasts: [],
    signals: true,
  })
  await store.reach(await store.send(texts(1, 1), { references: [revised] }), ['sent'])
  for (const { form } of api.taken.slice(0, 2)) await callBack(form.StatusCallback, failure(30002))
  for (const id of [cancelled, revised]) expect(await store.rows(id)).toMatchObject([{ state: 'failed' }])
})

// https://www.twilio.com/docs/api/errors/21408, /21659 and /21703
test.for([21408, 21659, 21703])(
  'a region that Twilio bars with %i goes to the standby, and the operator is told',
  async (code) => {
    const standby = await standIn()
    const answer = ({ form }) => (form.To.startsWith('+44') ? refusal(code) : CREATED)
    const { store } = await withTwilio('twilio', '', answer, { standby: kannelUrl(standby) })
    const id = await store.send([delivery('sms', '+447400123456'), ...texts(5)])
    await store.reach(id, all(6, 'sent'))
    expect((await store.rows(id)).map(({ channel }) => channel)).toEqual(['standby', ...all(5, 'twilio')])
    expect(store.warnings).toEqual([
      expect.stringMatching(`not allowed to send to some recipients: .*${code}`),
    ])
  },
)

// https://www.twilio.com/docs/api/errors/21211
test("numbers that Twilio refuses use none of the channel's rate", async () => {
  const api = await standIn(({ form }) => (form.To === numbered(10) ? CREATED : refusal(21211)))
  // At this rate, the last would otherwise go after a quarter of an hour.
  const store = await runOutbox({ sms: `twilio://AC1:token@${api.host}?tls=no&from=+19095550199&rate=0.01` })
  await store.reach(
    await store.send([...texts(10), delivery('sms', numbered(10), 'Last', { severity: 'Minor' })]),
    [...all(10, 'failed'), 'sent'],
  )
})

// 554 5.7.1, in SMTPD_ACCESS_README of Postfix
test('a domain that the mail server will not relay to goes to the standby, and no other does', async () => {
  const denied = Object.assign(new Error('5.7.1 Relay access denied'), { responseCode: 554 })
  const onRcptTo = ({ address }, _, done) => done(address.endsWith('far.example') ? denied : undefined)
  const [first, standby] = [await mailServer({ onRcptTo }), await mailServer()].map(
    ({ host }) => `smtp://${host}?from=a@eoc.example`,
  )
  const store = await runOutbox({ first, standby })
  const id = await store.send(['a@far.example', 'a@near.example'].map((to) => delivery('email', to)))
  await store.reach(id, ['sent', 'sent'])
  expect((await store.rows(id)).map(({ channel }) => channel)).toEqual(['standby', 'first'])
})

test('a test of a channel waits for the report', async () => {
  const { api, store, callBack } = await withTwilio('twilio')
  const trial = (fields, wait = 90) => {
    api.answer = ({ form }) => callBack(form.StatusCallback, fields).then(() => CREATED)
    return tryChannel(
      store.installation,
      'twilio',
      { to: numbered(1), text: 'Test', wait },
      'admin',
      () => {},
    )
  }
  expect((await trial({ MessageStatus: 'delivered' })).notes).toEqual(['reported as delivered'])
  expect((await trial({ MessageStatus: 'queued' }, 0.1)).notes[0]).toMatch(/^no report/)
  await expect(trial(failure(30034))).rejects.toThrow('but then: Twilio reported failed, code 30034')
})

test('refused recipients never rest a channel, and a late fault outlasts the next message that is taken', () => {
  const pace = new Pace({ rate: 1000, window: 10 }, 0)
  const health = new Health(pace)
  for (const kind of ['declined', 'deferred', 'barred'])
    for (let at = 0; at < 100; at++) health.setBack({ kind }, 'no', numbered(at), 0)
  expect([pace.room(0, 1000), health.fault]).toEqual([10, expect.stringContaining('no')])

  health.handedBack('account', 'suspended', 'a', 1000)
  health.delivered()
  health.took(2000)
  expect([health.fault, pace.room(0, 2001)]).toEqual(['suspended', 0])
  // With no reports of arrival, a minute in which nothing came back has to do.
  health.took(62_000)
  expect([health.fault, pace.room(0, 63_000)]).toEqual([undefined, 10])
})

// HTTP_PROXY and NO_PROXY: https://nodejs.org/api/http.html#built-in-proxy-support
test('a gateway is called through the proxy in the environment', async () => {
  const proxy = await standIn()
  const { data } = await outboxStore({ sms: kannelUrl({ host: 'kannel.invalid:13013' }) })
  const env = { http_proxy: `http://${proxy.host}`, no_proxy: 'other.invalid' }
  await tocsinJson(
    ['channel', 'test', 'sms', '--to', numbered(1), '--text', 'Test', '--wait', '0', '--data', data],
    { env },
  )
  expect(proxy.taken).toMatchObject([{ headers: { host: 'kannel.invalid:13013' }, query: { text: 'Test' } }])
})
