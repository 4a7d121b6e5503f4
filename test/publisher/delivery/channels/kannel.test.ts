import { existsSync } from 'node:fs'
import { expect, onTestFinished, test } from 'vitest'
import { tocsin, tocsinJson } from '../../../support/cli.ts'
import { scratch } from '../../../support/folders.ts'
import { FAKESMSC, kannelPorts, startKannel } from '../../../support/kannel.ts'
import { needs } from '../../../support/needs.ts'
import { AWKWARD, delivery, numbered, outboxStore } from '../../../support/outbox.ts'

function octets(escaped) {
  const text = escaped
    .replaceAll('+', ' ')
    .replace(/%(..)/g, (_, hex) => String.fromCharCode(Number.parseInt(hex, 16)))
  return Buffer.from(text, 'latin1')
}

/** Joins what the SMS centre got for a number, as a handset would. */
function onHandset({ received }, number, encoding) {
  const lines = received
    .map((line) => /^\S+ (\S+) (?:udh (\S+) )?(\S+) (.*)$/.exec(line))
    .filter((match) => match[1] === number)
  const parts = lines.map(([, , header, form, body]) => ({
    header: [...octets(header ?? '')],
    text: form === 'text' ? body : new TextDecoder(encoding).decode(octets(body)),
  }))
  parts.sort((a, b) => a.header[5] - b.header[5])
  if (parts.length > 1) {
    const reference = parts[0].header[3]
    expect(parts.map(({ header }) => header)).toEqual(
      parts.map((_, at) => [5, 0, 3, reference, parts.length, at + 1]),
    )
  }
  return { parts: parts.length, text: parts.map(({ text }) => text).join('') }
}

test('real Kannel delivers GSM, Cyrillic and long texts intact, reports on them and passes replies back', async (context) => {
  needs(context, existsSync(FAKESMSC), 'kannel-extras is not installed')
  const ports = await kannelPorts()
  const store = await outboxStore()
  const server = `127.0.0.1:${ports.sendsms}`
  const url = `kannel://eoc:s3cret-word@${server}?from=+19095550199&replies=yes&callback=${store.url}`
  const { instructions } = await tocsinJson(['channel', 'add', 'sms', '-', '--data', store.data], {
    input: `${url}\n`,
  })
  const kannel = await startKannel(
    scratch(),
    ports,
    instructions
      .slice(1)
      .map((line) => line.trim())
      .join('\n'),
  )
  onTestFinished(kannel.stop)
  await store.start()

  const cases = [
    ['Évacuez: 5€ {gate 3} @ Öl & Co, 100% +1', 'utf-8', 1],
    ['Цунами! Уходите с берега', 'utf-16be', 1],
    [`${'Leave the low ground now. '.repeat(15)}End.`, 'utf-8', 3],
    [`${'a'.repeat(152)}€ ${'[x] '.repeat(25)}${AWKWARD.replace('\r', '')}`, 'utf-8', 3],
    [`${'Немедленно уходите с берега. '.repeat(5)}🌊`, 'utf-16be', 3],
  ]
  const id = await store.send(cases.map(([text], at) => delivery('sms', numbered(at), text)))
  await store.reach(id, Array(cases.length).fill('delivered'))
  await expect.poll(() => kannel.received.length).toBe(11)
  for (const [at, [text, encoding, parts]] of cases.entries())
    expect(onHandset(kannel, numbered(at), encoding)).toEqual({ text, parts })

  const asked = await store.send(
    [11, 12, 13].map((at) => delivery('sms', numbered(at), 'Flood', { organization: at })),
  )
  await store.reach(asked, ['delivered', 'delivered', 'delivered'])
  await kannel.originate(`${numbered(11)} +19095550199 text I am driving, OK?`)
  await kannel.originate(`${numbered(12).slice(1)} +19095550199 text Ok.`)
  await store.reach(asked, ['delivered', 'acknowledged', 'delivered'])
  await kannel.originate(`${numbered(13)} +19095550199 ucs2 %0B%9A%0B%B0%0B%BF`) // சரி
  await store.reach(asked, ['delivered', 'acknowledged', 'acknowledged'])

  const trial = ['--to', '(909) 555-0100', '--text', 'Проверка', '--data', store.data]
  expect(await tocsinJson(['channel', 'test', 'sms', ...trial])).toMatchObject({
    address: '+19095550100',
    segments: 1,
  })
  await expect.poll(() => onHandset(kannel, '+19095550100', 'utf-16be').text).toBe('Проверка')

  await tocsinJson([
    'channel',
    'add',
    'wrong',
    `kannel://eoc:other-word@${server}?from=EOC`,
    '--data',
    store.data,
  ])
  expect(await tocsin(['channel', 'test', 'wrong', ...trial])).toEqual({
    status: 1,
    stdout: '',
    stderr: 'channel "wrong": Kannel answered 403: Authorization failed for sendsms\n',
  })
})
