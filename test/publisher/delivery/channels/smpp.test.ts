import { execFileSync } from 'node:child_process'
import { join } from 'node:path'
import smpp from 'smpp'
import { expect, test } from 'vitest'
import { addChannel } from '../../../../publisher/delivery/channels/channels.ts'
import { scratch, scratchFile } from '../../../support/folders.ts'
import { needsTool } from '../../../support/needs.ts'
import { delivery, numbered, runOutbox } from '../../../support/outbox.ts'
import { smsCentre } from '../../../support/sms-centre.ts'

const LONG = `${'Leave the low ground now. '.repeat(7)}Fare 5€.`

test('tshark reads our bind, and our GSM, Cyrillic and two-part texts', async (context) => {
  const [tshark, text2pcap] = [needsTool(context, 'tshark'), needsTool(context, 'text2pcap')]
  const centre = await smsCentre()
  const store = await runOutbox({ sms: `${centre.url}?from=EOC&window=1` })
  for (const text of ['Flood @ Ñu_5€', 'Цунами', LONG])
    await store.reach(await store.send([delivery('sms', '(909) 555-0100', text)]), ['sent'])

  let lines = ''
  for (let rest = Buffer.concat(centre.bytes); rest.length > 0; rest = rest.subarray(rest.readUInt32BE()))
    lines += `0000 ${rest.subarray(0, rest.readUInt32BE()).toString('hex').replace(/../g, '$& ')}\n`
  const capture = join(scratch(), 'smpp.pcap')
  execFileSync(text2pcap, ['-q', '-l', '147', scratchFile('smpp.txt', lines), capture], { stdio: 'ignore' })
  const fields = 'command_id system_id source_addr destination_addr data_coding message_text'
    .split(' ')
    .map((name) => `smpp.${name}`)
  const output = execFileSync(
    tshark,
    [
      ...['-n', '-r', capture, '-T', 'fields'],
      ...[
        '-o',
        'uat:user_dlts:"User 0 (DLT=147)","smpp","0","","0",""',
        '-o',
        'smpp.decode_sms_over_smpp:GSM 7-bit',
      ],
      ...[...fields, 'gsm_sms.udh.mm.msg_part', '_ws.malformed'].flatMap((name) => ['-e', name]),
    ],
    { encoding: 'utf8', stdio: ['ignore', 'pipe', 'ignore'] },
  )
  const submit = ['0x00000004', '', 'EOC', '19095550100']
  expect(
    output
      .split('\n')
      .slice(0, 5)
      .map((line) => line.split('\t')),
  ).toEqual([
    ['0x00000009', 'eoc', '', '', '', '', '', ''],
    [...submit, '0x00', 'Flood @ Ñu_5€', '', ''],
    [...submit, '0x08', 'Цунами', '', ''],
    [...submit, '0x00', LONG.slice(0, 153), '1', ''],
    [...submit, '0x00', LONG.slice(153), '2', ''],
  ])
})

test('a long text is delivered when all its parts are, and throttling repeats no part', async () => {
  let submits = 0
  const centre = await smsCentre(() => (++submits === 2 ? { command_status: smpp.ESME_RTHROTTLED } : {}))
  const store = await runOutbox({ sms: `${centre.url}?from=EOC&ids=hex` })
  const id = await store.send([delivery('sms', numbered(1), LONG)])
  await store.reach(id, ['sent'])
  expect(centre.taken.map((pdu) => pdu.short_message.message).join('')).toBe(LONG)

  await centre.receipt('A0', 2)
  expect(await store.rows(id)).toMatchObject([{ state: 'sent' }])
  const text =
    'id:0000000161 sub:001 dlvrd:001 submit date:2601010000 done date:2601010001 stat:DELIVRD err:000 text:stat:EXPIRED'
  await centre.deliver({ esm_class: 4, short_message: text })
  expect(await store.rows(id)).toMatchObject([{ state: 'delivered' }])
})

test('a receipt counts even if it overtakes the response, and failures keep their cause', async () => {
  const centre = await smsCentre(async ({ destination_addr: to }, { receipt }) => {
    if (to.endsWith('3')) return { command_status: smpp.ESME_RINVDSTADR }
    await receipt(`id-${to}`, to.endsWith('1') ? 2 : 5)
    return { message_id: `id-${to}` }
  })
  const store = await runOutbox({ sms: `${centre.url}?from=EOC` })
  const id = await store.send([1, 2, 3].map((at) => delivery('sms', numbered(at))))
  await store.reach(id, ['delivered', 'failed', 'failed'])
  expect((await store.rows(id)).map(({ cause }) => cause)).toEqual([
    null,
    'the SMS centre reported UNDELIV',
    'the SMS centre answered 0x0b (ESME_RINVDSTADR)',
  ])
})

test('it binds again after a lost connection, and a reply acknowledges the last warning only', async () => {
  const centre = await smsCentre()
  const store = await runOutbox({ sms: `${centre.url}?from=+19095550199&replies=yes` })
  const first = await store.send([delivery('sms', numbered(1), 'Flood', { organization: 1 })])
  await store.reach(first, ['sent'])
  centre.session.destroy()
  const second = await store.send([
    delivery('sms', numbered(1), 'Incendio', { organization: 1, words: { language: 'es-MX' } }),
  ])
  await store.reach(second, ['sent'])
  expect(centre.binds).toBe(2)
  expect(centre.taken[1].short_message.message).toBe(
    'Incendio\nResponda OK para confirmar, o SOS y una nota para pedir ayuda.',
  )

  await centre.deliver({ source_addr: numbered(1).slice(1), source_addr_ton: 1, short_message: 'Sí' })
  expect([...(await store.rows(first)), ...(await store.rows(second))]).toMatchObject([
    { state: 'sent' },
    { state: 'acknowledged' },
  ])
})

test('a wrong password is said at once, and the texts wait for it to be mended', async () => {
  const centre = await smsCentre()
  const store = await runOutbox({ sms: `${centre.url.replace('secret', 'mistyped')}?from=EOC` })
  await expect.poll(() => store.warnings[0]).toContain('refused the login: 0x0e (ESME_RINVPASWD)')
  const id = await store.send([delivery('sms', numbered(1))])
  await expect.poll(async () => (await store.rows(id))[0].cause).toContain('refused the login')
  await addChannel(store.database, 'sms', `${centre.url}?from=EOC`, { replace: true })
  await store.reach(id, ['sent'])
})
