// STOP, voicemail and numbers that keep failing, against a stand-in for Twilio.

import { expect, test } from 'vitest'
import { failingContacts } from '../../../publisher/delivery/failing-contacts.ts'
import { savePeople } from '../../../publisher/directory/people.ts'
import { delivery, numbered } from '../../support/outbox.ts'
import { CREATED, PUBLIC, withTwilio } from '../../support/twilio.ts'

const REPLY = `${PUBLIC}/api/v1/channels/twilio/callbacks/reply`
const [ANA, refusal] = [numbered(1), (code) => [400, JSON.stringify({ code, message: 'No' })]]

/** Ana is in the directory, and `tell` sends her a new warning and waits for it to reach a state. */
async function withAna(kind = 'sms') {
  const stage = await withTwilio(kind === 'sms' ? 'twilio' : 'twilio+voice')
  const { store } = stage
  const list = (address) =>
    store.database
      .transaction()
      .execute((transaction) =>
        savePeople(transaction, [{ id: 'ana', name: 'Ana', contacts: [{ channel: kind, address }] }]),
      )
  await list(ANA)
  const tell = async (state) => {
    const id = await store.send([delivery(kind, ANA, 'Flood', { person: 'ana' })])
    await store.reach(id, [state])
    return id
  }
  return { ...stage, list, tell, failing: () => failingContacts(store.database) }
}

// The keywords: https://www.twilio.com/docs/messaging/tutorials/advanced-opt-out
test('a number that replies STOP is shown and not texted, until it replies START', async () => {
  const { api, callBack, tell, failing } = await withAna()
  await tell('sent')
  for (const stop of [{ Body: 'Stop.' }, { Body: 'cancel' }, { Body: 'BAJA', OptOutType: 'STOP' }]) {
    await callBack(REPLY, { From: ANA, ...stop })
    expect(await failing()).toMatchObject([
      { person: 'ana', cause: expect.stringMatching(/^cannot be texted/) },
    ])
    await tell('failed')
    await callBack(REPLY, { From: ANA, Body: 'START' })
  }
  await callBack(REPLY, { From: ANA, Body: 'Did the rain stop?' })
  await tell('sent')
  expect([api.requests.length, await failing()]).toEqual([2, []])
})

// https://www.twilio.com/docs/api/errors/21610
test('a STOP that only Twilio heard is shown, and ends when Twilio takes a text again', async () => {
  const { api, tell, failing } = await withAna()
  api.answer = () => refusal(21610)
  await tell('failed')
  expect(await failing()).toMatchObject([{ address: ANA, cause: expect.stringContaining('STOP') }])
  api.answer = () => CREATED
  await tell('sent')
  expect(await failing()).toEqual([])
})

test('a contact is flagged at its second failure in a row, until it works or is replaced', async () => {
  const { api, tell, failing, list } = await withAna()
  const outcomes = ['failed', 'sent', 'failed', 'failed', 'sent', 'failed', 'failed']
  const flagged = []
  for (const outcome of outcomes) {
    api.answer = () => (outcome === 'sent' ? CREATED : refusal(21614))
    await tell(outcome)
    flagged.push((await failing()).length)
  }
  expect(flagged).toEqual([0, 0, 0, 1, 0, 0, 1])
  expect(await failing()).toMatchObject([
    { name: 'Ana', failures: 2, cause: expect.stringContaining('21614') },
  ])
  await list(numbered(2))
  expect(await failing()).toEqual([])
})

// https://www.twilio.com/docs/voice/answering-machine-detection
test('voicemail gets the warning after its beep, and the next person is called at once', async () => {
  const { api, store, callBack } = await withTwilio('twilio+voice')
  const id = await store.send(
    [0, 1].map((step) =>
      delivery('voice', numbered(step), 'Flood', { organization: 1, step, delayMs: step * 1_800_000 }),
    ),
  )
  await store.reach(id, ['sent', 'waiting'])
  const [{ form: first }] = api.taken
  expect(first).toMatchObject({ MachineDetection: 'DetectMessageEnd', AsyncAmd: 'true' })
  await callBack(first.AsyncAmdStatusCallback, { CallSid: 'CA1', AnsweredBy: 'machine_end_beep' })
  await callBack(first.StatusCallback, { CallStatus: 'completed' })
  await store.reach(id, ['failed', 'sent'])
  expect(api.taken.find(({ path }) => path.endsWith('/Calls/CA1.json')).form).toEqual({ Twiml: first.Twiml })

  const { form: second } = api.taken.find(({ form }) => form.To === numbered(1))
  await callBack(second.AsyncAmdStatusCallback, { CallSid: 'CA2', AnsweredBy: 'human' })
  await callBack(second.StatusCallback, { CallStatus: 'completed' })
  expect(await store.rows(id)).toMatchObject([
    { cause: 'voicemail answered, not a person' },
    { state: 'delivered' },
  ])
})

test('voicemail is no delivery even if it is reported late, and no sign of a bad number', async () => {
  const { api, store, callBack, tell, failing } = await withAna('voice')
  for (const _ of [1, 2]) {
    const id = await tell('sent')
    const { form } = api.taken.at(-1)
    await callBack(form.StatusCallback, { CallStatus: 'completed' })
    await callBack(form.AsyncAmdStatusCallback, { CallSid: 'CA1', AnsweredBy: 'machine_end_silence' })
    expect(await store.rows(id)).toMatchObject([{ state: 'failed', delivered: null }])
  }
  expect(await failing()).toEqual([])
})
