// Against a stand-in for Twilio. The signatures come from Twilio's own library.

import { parseXml } from '@rgrove/parse-xml'
import twilio from 'twilio'
import { expect, test } from 'vitest'
import { AWKWARD, delivery, numbered } from '../../../support/outbox.ts'
import { CREATED, PUBLIC, withTwilio as setUp, TOKEN } from '../../../support/twilio.ts'

test('only a callback that Twilio signed counts, and a late one undoes nothing', async () => {
  const { api, store, callBack } = await setUp('twilio', '&replies=yes')
  const id = await store.send([delivery('sms', '909-555-0100', AWKWARD, { organization: 1 })])
  await store.reach(id, ['sent'])
  const [{ path, form, headers }] = api.taken
  expect([path, headers.authorization]).toEqual([
    '/2010-04-01/Accounts/AC123/Messages.json',
    `Basic ${btoa(`AC123:${TOKEN}`)}`,
  ])
  expect(form).toMatchObject({
    To: '+19095550100',
    From: '+19095550199',
    Body: `${AWKWARD.replace('\r', '')}\nReply OK to acknowledge, or SOS and a note for help.`,
  })
  expect(Number(form.ValidityPeriod)).toBeLessThanOrEqual(3600)

  const status = form.StatusCallback
  const delivered = { MessageSid: 'SM1', MessageStatus: 'delivered', To: '+19095550100', Note: 'ü & "x"' }
  const sign = twilio.getExpectedTwilioSignature
  for (const wrong of [
    '',
    sign('other', status, delivered),
    sign(TOKEN, `${status}1`, delivered),
    sign(TOKEN, status, {}),
  ])
    expect((await callBack(status, delivered, wrong)).status).toBe(403)
  expect(await store.rows(id)).toMatchObject([{ state: 'sent' }])

  await callBack(status, delivered, sign(TOKEN, status.replace('eoc.example', 'eoc.example:443'), delivered))
  for (const MessageStatus of ['sent', 'undelivered'])
    expect((await callBack(status, { MessageStatus })).status).toBe(200)
  expect(await store.rows(id)).toMatchObject([{ state: 'delivered' }])

  await callBack(`${PUBLIC}/api/v1/channels/twilio/callbacks/reply`, { From: '+19095550100', Body: 'OK' })
  expect(await store.rows(id)).toMatchObject([{ state: 'acknowledged' }])
})

test('throttling is waited out, a bad number fails, and more than 1600 characters go as two messages', async () => {
  let requests = 0
  const { api, store } = await setUp('twilio', '', ({ form }) => {
    if (++requests === 1) return [429, '{"code": 20429, "message": "Too many requests"}']
    if (form.Body.length > 1600) return [400, '{"code": 21617, "message": "Too long"}']
    return form.To === numbered(2) ? [400, '{"code": 21614, "message": "Not a mobile number"}'] : CREATED
  })
  const text = `${'Leave the low ground now. '.repeat(70)}End.`
  const id = await store.send([delivery('sms', numbered(1), text), delivery('sms', numbered(2))])
  await store.reach(id, ['sent', 'failed'])
  expect(api.taken.map(({ form }) => form.Body.slice(4)).join('')).toBe(text)
  expect((await store.rows(id))[1].cause).toBe('Twilio answered 400, code 21614: Not a mobile number')
})

// Keys count only within Gather: https://www.twilio.com/docs/voice/twiml/gather
test("a call speaks the person's language, and only the key 1 acknowledges, at any moment", async () => {
  const { api, store, callBack } = await setUp('twilio+voice')
  const words = { language: 'es', instruction: 'Salga ya.' }
  const id = await store.send([delivery('voice', numbered(1), AWKWARD, { words, organization: 1 })])
  await store.reach(id, ['sent'])
  const [{ path, form }] = api.taken
  expect(path).toBe('/2010-04-01/Accounts/AC123/Calls.json')
  const [gather, ...outside] = parseXml(form.Twiml).root.children
  expect([gather.name, outside]).toEqual(['Gather', []])
  expect(gather.children.map(({ name }) => name).join()).toBe(Array(3).fill('Say,Say,Pause').join())
  const [say, prompt] = gather.children
  expect([say.text, say.attributes.language, prompt.text]).toEqual([
    `${AWKWARD}.\nSalga ya.`,
    'es-US',
    'Pulse 1 para confirmar, o 9 si necesita ayuda.',
  ])

  await callBack(form.StatusCallback, { CallStatus: 'completed' })
  expect(await (await callBack(gather.attributes.action, { Digits: '5' })).text()).toContain('Pulse 1')
  expect(await store.rows(id)).toMatchObject([{ state: 'delivered' }])
  expect(await (await callBack(gather.attributes.action, { Digits: '1' })).text()).toContain('Confirmado.')
  expect(await store.rows(id)).toMatchObject([{ state: 'acknowledged' }])
})

test('an unanswered call brings the next step forward, and a cancellation stops one that is ringing', async () => {
  const { api, store, callBack } = await setUp('twilio+voice')
  const id = await store.send(
    [0, 1].map((step) =>
      delivery('voice', numbered(step), 'Flood', { organization: 1, step, delayMs: step * 1_800_000 }),
    ),
  )
  await store.reach(id, ['sent', 'waiting'])
  await callBack(api.taken[0].form.StatusCallback, { CallStatus: 'no-answer' })
  await store.reach(id, ['failed', 'sent'])
  await store.withdraw(id)
  await expect
    .poll(() => api.taken[2])
    .toMatchObject({ path: '/2010-04-01/Accounts/AC123/Calls/CA1.json', form: { Status: 'canceled' } })
})

test('a call takes a choice, a number, and a call for help with what is then said', async () => {
  const { api, store, callBack } = await setUp('twilio+voice')
  const questions = [
    { id: 'a', text: 'Is everyone inside?', choices: ['Yes', 'No & <worse>'] },
    { id: 'b', text: 'How many are injured?' },
  ]
  const id = await store.send(
    questions.map((question, at) =>
      delivery('voice', numbered(at), 'Flood', { organization: at + 1, question }),
    ),
  )
  await store.reach(id, ['sent', 'sent'])
  const gatherIn = (twiml) => parseXml(twiml).root.children.find(({ name }) => name === 'Gather')
  const [choice, number] = [0, 1].map((at) =>
    gatherIn(api.taken.find(({ form }) => form.To === numbered(at)).form.Twiml),
  )
  const press = async (gather, form) => (await callBack(gather.attributes.action, form)).text()
  expect(choice.children[1].text).toBe(
    'Is everyone inside? For Yes, press 1. For No & <worse>, press 2. Press 9 if you need help.',
  )
  expect(await press(choice, { Digits: '3' })).toContain('Flood')
  expect(await press(choice, { Digits: '2' })).toContain('Your answer: No &amp;')
  expect(await press(gatherIn(await press(number, { Digits: '1' })), { Digits: '9' })).toContain(
    'Your answer: 9.',
  )
  await press(gatherIn(await press(number, { Digits: '9' })), { SpeechResult: 'A boat' })
  const rows = await store.database
    .selectFrom('answers')
    .selectAll()
    .orderBy('organization')
    .orderBy('given')
    .execute()
  expect(rows.map(({ organization, kind, value, note }) => [organization, kind, value ?? note])).toEqual([
    [1, 'value', 1],
    [2, 'value', 9],
    [2, 'help', null],
    [2, 'help', 'A boat'],
  ])
})
