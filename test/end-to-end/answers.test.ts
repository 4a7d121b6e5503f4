import { existsSync } from 'node:fs'
import { expect, onTestFinished, test } from 'vitest'
import { tocsin } from '../support/cli.ts'
import { callPage, deploy, pageView, runClient } from '../support/deployment.ts'
import { scratch, scratchFile } from '../support/folders.ts'
import { mailServer } from '../support/gateways.ts'
import { FAKESMSC, kannelPorts, startKannel } from '../support/kannel.ts'
import { needs } from '../support/needs.ts'
import { releasedBin } from '../support/released.ts'

const CHOICES = ['All safe', 'Some <b>hurt</b>', '=1+1']
const NOTE = '<img src=x onerror=alert(1)> "gym"; DROP TABLE answers'
const range = (from, to) => Array.from({ length: to - from }, (_, at) => from + at)
const phoneOf = (at) => `+1909555${1000 + at}`

/** School 0 has a released client, the next 19 share three clients, 90 have a phone and 90 mail. */
const DESKS = [range(1, 2), range(2, 10), range(10, 20)]
const [BY_TEXT, BY_MAIL] = [range(20, 110), range(110, 200)]

function answerIn({ page }, id, body) {
  const { origin, hash } = new URL(page)
  return fetch(`${origin}/api/v1/warnings/${id}/answer?${hash.slice(1)}`, {
    method: 'POST',
    body: JSON.stringify(body),
  })
}

test('200 are asked over clients, Kannel and mail, the publisher is killed midway, and the sums are right', async (context) => {
  needs(context, existsSync(FAKESMSC), 'kannel-extras is not installed')
  const schools = [
    'id,name,latitude,longitude',
    ...range(0, 200).map((at) => `s${at},School ${at},34.${100 + at},-117.5`),
  ]
  const eoc = await deploy([[scratchFile('schools.csv', schools.join('\n')), '--type', 'school']])
  const starting = releasedBin().then(async (bin) => runClient(await eoc.logIn('s0', { bin }), [], { bin }))
  const put = (route, body) =>
    eoc.api(route, {
      method: 'PUT',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify(body),
    })
  for (const at of [...BY_TEXT, ...BY_MAIL]) {
    const contact =
      at < 110
        ? { channel: 'sms', address: phoneOf(at) }
        : { channel: 'email', address: `p${at}@example.org` }
    await put(`people/p${at}`, { name: `Head ${at}`, contacts: [contact] })
    await put(`organizations/s${at}/plan`, { duties: { '*': { deciders: [`p${at}`] } } })
  }

  const [ports, post] = [await kannelPorts(), await mailServer()]
  const texts = `kannel://eoc:s3cret-word@127.0.0.1:${ports.sendsms}?from=+19095550199&replies=yes&rate=500&callback=${eoc.url}`
  const { instructions } = await eoc.admin('channel', 'add', 'sms', texts)
  await eoc.admin(
    'channel',
    'add',
    'mail',
    `smtp://${post.host}?from=eoc@example.org&rate=500&callback=${eoc.url}`,
  )
  const service = instructions.slice(1).map((line) => line.trim())
  const kannel = await startKannel(
    scratch(),
    ports,
    service.join('\n'),
    'http-request-retry = 600\nhttp-queue-delay = 1',
  )
  onTestFinished(kannel.stop)

  const desks = await Promise.all(
    DESKS.map(async (own, at) => {
      await eoc.admin(
        'user',
        'add',
        `desk${at}`,
        '--role',
        'decision-maker',
        ...own.flatMap((each) => ['--org', `s${each}`]),
      )
      const folder = scratch()
      await tocsin(['client', 'login', eoc.url, '--user', `desk${at}`, '--data', folder])
      return runClient(folder)
    }),
  )
  const released = await starting

  const { dispatch } = await eoc.operator(
    ...['say', 'Earthquake. Count your people.', '--live', '--confirm'],
    ...range(0, 200).flatMap((at) => ['--org', `s${at}`]),
    ...CHOICES.flatMap((choice) => ['--ask', choice]),
  )
  expect(await desks[0].event('alert')).toMatchObject({ dispatch, choices: CHOICES })
  await Promise.all([...desks, released].map((client) => client.event('alert')))
  await callPage(released, `warnings/${(await pageView(released)).warnings[0].id}/acknowledged`, 'POST')
  const progress = () => eoc.api(`dispatches/${dispatch}`)
  const deliveries = async () => (await eoc.api(`dispatches/${dispatch}/deliveries`)).deliveries
  await expect.poll(async () => (await deliveries()).filter(({ sent }) => sent)).toHaveLength(180)
  const links = new Map(post.mails.map(({ recipients, text }) => [recipients[0], /http\S+/.exec(text)[0]]))
  expect(post.mails[0].html).toContain('Some &lt;b&gt;hurt')
  await Promise.all([...links.values()].map((link) => fetch(link).then((page) => page.text())))
  expect((await progress()).organizations.filter(({ state }) => state === 'answered')).toEqual([])

  const answer = async (at, value) => {
    if (at >= 110)
      return fetch(links.get(`p${at}@example.org`), { method: 'POST', body: new URLSearchParams({ value }) })
    if (at >= 20) return kannel.originate(`${phoneOf(at)} +19095550199 text ${value + 1}`)
    const desk = desks[DESKS.findIndex((own) => own.includes(at))]
    const [{ id, question, organizations }] = (await pageView(desk)).warnings
    const organization = organizations.find(({ name }) => name === `School ${at}`).number
    return answerIn(desk, id, { organization, answer: { question: question.id, value } })
  }
  // Every tenth stays silent. The even ones answer before the kill, and every sixth of all later changes its mind.
  const speakers = range(0, 200).filter((at) => at % 10 !== 0)
  const sums = async () => (await eoc.api(`dispatches/${dispatch}/answers`)).questions[0].organizations
  for (const at of speakers.filter((at) => at % 2 === 0)) await answer(at, at % 3)
  await expect.poll(async () => (await sums()).answered).toBe(80)
  await eoc.publisher.kill()

  const later = speakers.filter((at) => at % 2 === 1 || at % 6 === 0)
  const lastOf = (at) => (at % 6 === 0 ? 1 : at % 3)
  for (const at of later.filter((at) => at < 110)) await answer(at, lastOf(at))
  await kannel.originate(`${phoneOf(21)} +19095550199 text SOS ${NOTE}`)
  const [{ id }] = (await pageView(desks[0])).warnings
  await answerIn(desks[0], id, { answer: { help: true, note: NOTE } })
  expect((await pageView(desks[0])).warnings[0].given).toMatchObject([
    { answer: { state: 'queued' }, help: { state: 'queued' } },
  ])
  // What it has not sent must be on its disk.
  await desks[0].kill()
  await eoc.startPublisher()
  await runClient(desks[0].folder)
  for (const at of later.filter((at) => at >= 110)) await answer(at, lastOf(at))

  // Of 1 to 199 without the tens, 60 leave each remainder by 3, and 27 of those that leave none are even.
  await expect.poll(sums).toEqual({ asked: 200, answered: 180, unanswered: 20, choices: [33, 87, 60] })
  const calls = async () =>
    (await eoc.operator('answers')).calls.map(({ organization, notes }) => [organization, ...notes]).sort()
  await expect.poll(calls).toEqual([
    ['s1', NOTE],
    ['s21', `SOS ${NOTE}`],
  ])
  expect((await progress()).organizations.find(({ id }) => id === 's0').state).toBe('acknowledged')

  // A later question must not end the warning for a client that knows of none.
  const asked = await eoc.operator('ask', dispatch, 'How many are injured?')
  expect(await desks[1].event('question')).toMatchObject({
    dispatch,
    question: 'How many are injured?',
    choices: [],
  })
  await released.event('alert', { dispatch: asked.dispatch })
  expect((await pageView(released)).warnings[0]).toMatchObject({ state: 'live', dispatch: asked.dispatch })
  expect(desks[1].all('alert')).toHaveLength(1)
}, 300_000)
