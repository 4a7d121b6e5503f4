// Against a real SMTP server, and stand-ins for Twilio and for a school's dialler.

import { parseXml } from '@rgrove/parse-xml'
import { expect, test } from 'vitest'
import { readCap } from '../../../core/cap/read.ts'
import { subjectOf } from '../../../publisher/delivery/channels/mail/letter.ts'
import { withOptOuts } from '../../../publisher/delivery/list-opt-outs.ts'
import { PassedWords } from '../../../publisher/release/passed-words.ts'
import { mailServer, standIn } from '../../support/gateways.ts'
import { AWKWARD, delivery, numbered, runOutbox } from '../../support/outbox.ts'
import { withTwilio } from '../../support/twilio.ts'

const isOut = async ({ database }, organization, channel, address) =>
  (await withOptOuts(database, organization, [{ channel, address }]))[0].optedOut !== null

test("the link in a mail opts out of one organization's lists, but not by being followed, and can be undone", async () => {
  const { mails, host } = await mailServer()
  const store = await runOutbox({ mail: `smtp://${host}?from=alerts@eoc.example&callback=PUBLISHER` })
  await store.reach(
    await store.send([delivery('email', 'Parent@example.org', 'School', { passedOnBy: 3 })], {
      senderName: AWKWARD,
    }),
    ['sent'],
  )
  const { url } = mails[0].headers.get('list').unsubscribe
  expect(mails[0].text).toContain(url)
  expect(await (await fetch(url)).text()).not.toContain('<b>')
  expect((await fetch(`${url}x`, { method: 'POST' })).status).toBe(404)
  expect(await isOut(store, 3, 'email', 'parent@example.org')).toBe(false)
  await fetch(url, { method: 'POST', body: new URLSearchParams({ 'List-Unsubscribe': 'One-Click' }) })
  expect([
    await isOut(store, 3, 'email', 'parent@example.org'),
    await isOut(store, 4, 'email', 'parent@example.org'),
  ]).toEqual([true, false])
  await fetch(url, { method: 'POST', body: new URLSearchParams({ again: '1' }) })
  expect(await isOut(store, 3, 'email', 'parent@example.org')).toBe(false)
})

test("a mail's subject tells a lockdown from its end", () => {
  const subject = (prepared) =>
    subjectOf(
      new PassedWords({ organization: 3, words: { prepared } }, { senderName: 'School' }, 'Exercise').toEntry(
        { channel: 'email' },
      ),
    )
  expect(subject('lockdown')).toMatch(/^EXERCISE: School: We are in lockdown\./)
  expect(subject('over')).toMatch(/^EXERCISE: School: The danger has passed\./)
})

test('in a call, only the key 9 opts out', async () => {
  const { api, store, callBack } = await withTwilio('twilio+voice')
  await store.reach(await store.send([delivery('voice', numbered(1), 'School', { passedOnBy: 3 })]), ['sent'])
  const [gather] = parseXml(api.taken[0].form.Twiml).root.children
  expect(gather.text).toContain('press 9')
  await callBack(gather.attributes.action, { Digits: '1' })
  expect(await isOut(store, 3, 'voice', numbered(1))).toBe(false)
  expect(await (await callBack(gather.attributes.action, { Digits: '9' })).text()).toContain(
    'no more messages',
  )
  expect(await isOut(store, 3, 'voice', numbered(1))).toBe(true)
})

test("what is passed on waits even for the network's exercise, and a text says how to opt out", async () => {
  const { api, store } = await withTwilio('twilio', '&replies=yes&window=1')
  const id = await store.send([
    delivery('sms', numbered(1), 'School', { passedOnBy: 3 }),
    delivery('sms', numbered(2), 'Drill', { status: 'Exercise', severity: 'Minor' }),
  ])
  await store.reach(id, ['sent', 'sent'])
  expect(api.taken.map(({ form }) => form.Body)).toEqual([
    'EXERCISE: Drill',
    'School\nReply STOP to opt out.',
  ])
})

test("a dialler gets CAP in the organization's name, marked as an exercise", async () => {
  const dialler = await standIn()
  const store = await runOutbox({ hooks: 'webhook://?allow=private' })
  const head = { id: 'passed-1', sent: Date.now(), expires: Date.now() + 60_000, senderName: 'The School' }
  const words = new PassedWords(
    { organization: 3, lists: ['parents'], words: { own: AWKWARD } },
    head,
    'Exercise',
  )
  await store.reach(
    await store.send([words.toDialler({ url: `http://${dialler.host}/`, format: 'cap' }, 'tocsin.x')]),
    ['delivered'],
  )
  expect(readCap(dialler.taken[0].body)[0].alert).toMatchObject({
    status: 'Exercise',
    info: [
      {
        senderName: 'The School',
        instruction: expect.stringContaining('EXERCISE: Tom & "Jo" <b>'),
        parameter: [{ value: 'parents' }],
      },
    ],
  })
})
