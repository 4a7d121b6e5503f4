import { parseHTML } from 'linkedom'
import { PNG } from 'pngjs'
import { expect, test } from 'vitest'
import { mailServer } from '../../../support/gateways.ts'
import { AWKWARD, delivery, runOutbox } from '../../../support/outbox.ts'

const FROM = 'from=alerts@eoc.example'

function square(reach) {
  return [
    [-1, -1],
    [1, -1],
    [1, 1],
    [-1, 1],
  ].map(([x, y]) => [-117.6 + x * reach, 34 + y * reach])
}

test('a letter has text, HTML, a map and CAP, and awkward words stay words', async () => {
  const { mails, host } = await mailServer({
    authOptional: false,
    onAuth: ({ username, password }, _, done) =>
      done(null, password === 'p@ss/word' ? { user: username } : {}),
  })
  const store = await runOutbox({ mail: `smtp://eoc:p%40ss%2Fword@${host}?${FROM}` })
  const cap = '<?xml version="1.0"?>\n<alert>Цунами</alert>\n'
  const words = {
    language: 'ru',
    instruction: `Уходите\n.\n${AWKWARD}`,
    description: '<script>alert(1)</script>',
  }
  const map = { regions: [{ level: 'area', rings: [square(0.02), square(0.01)] }] }
  const letter = delivery('email', 'Head@School.example', AWKWARD, {
    words,
    cap,
    wishes: { map: true },
    position: [-117.6, 34],
  })
  await store.reach(await store.send([letter], { map, senderName: AWKWARD }), ['sent'])

  const [mail] = mails
  const folded = AWKWARD.replace('\r\n', ' ')
  expect(mail).toMatchObject({ subject: folded, recipients: ['Head@school.example'] })
  expect(mail.from.value).toEqual([{ name: folded, address: 'alerts@eoc.example' }])
  expect(mail.headers.has('bcc')).toBe(false)
  expect(mail.text).toContain(words.instruction.replace('\r', ''))
  const { document } = parseHTML(mail.html)
  expect(document.querySelector('h1').textContent).toBe(folded)
  expect(document.body.textContent).toContain(words.description)
  expect(document.querySelector('script, b, hangup')).toBeNull()

  const [picture, attached] = mail.attachments
  expect([attached.contentType, attached.content.toString()]).toEqual(['application/cap+xml', cap])
  expect(document.querySelector('img').src).toBe(
    `data:image/png;base64,${picture.content.toString('base64')}`,
  )
  const { data, width, height } = PNG.sync.read(picture.content)
  const shade = (share) => {
    const [red, , blue] = data.subarray(4 * (Math.round(height * share) * width + width / 2))
    return red - blue > 50 ? 'red' : blue - red > 50 ? 'blue' : 'blank'
  }
  expect([0.02, 0.2, 0.4, 0.5].map(shade)).toEqual(['blank', 'red', 'blank', 'blue'])
})

test("a mail scanner's GET does not acknowledge, the button does, and a changed link is refused", async () => {
  const { mails, host } = await mailServer()
  const store = await runOutbox({ mail: `smtp://${host}?${FROM}&callback=PUBLISHER` })
  const id = await store.send(
    [1, 2].map((at) => delivery('email', `head${at}@school.example`, AWKWARD, { organization: at })),
  )
  await store.reach(id, ['sent', 'sent'])
  const mail = mails.find(({ recipients }) => recipients[0].startsWith('head1'))
  const link = parseHTML(mail.html).document.querySelector('a').href
  expect(mail.text).toContain(link)

  await fetch(link, { method: 'HEAD' })
  const { document } = parseHTML(await (await fetch(link)).text())
  expect(document.querySelector('h1').textContent).toBe(AWKWARD)
  expect(document.querySelector('form').getAttribute('method')).toBe('post')
  const press = (url) => fetch(url, { method: 'POST', body: new URLSearchParams() })
  expect((await press(link.replace(`${id}.0.`, `${id}.1.`))).status).toBe(404)
  expect(await store.rows(id)).toMatchObject([{ state: 'sent' }, { state: 'sent' }])

  expect(await (await press(link)).text()).toContain('Acknowledged.')
  expect(await store.rows(id)).toMatchObject([{ state: 'acknowledged' }, { state: 'sent' }])
  await store.withdraw(id)
  expect(await (await fetch(link)).text()).toContain('updated or cancelled')
})

test('greylisting is tried again, an unknown mailbox fails, and two addresses in one are refused', async () => {
  const seen = new Set()
  const { mails, host } = await mailServer({
    onRcptTo({ address }, _, done) {
      const responseCode = address.startsWith('gone') ? 550 : seen.has(address) ? 0 : 451
      seen.add(address)
      done(responseCode ? Object.assign(new Error('not here'), { responseCode }) : null)
    },
  })
  const store = await runOutbox({ mail: `smtp://${host}?${FROM}` })
  const addresses = ['head@school.example', 'gone@school.example', 'a@b.example, c@d.example']
  const id = await store.send(addresses.map((address) => delivery('email', address)))
  await store.reach(id, ['sent', 'failed', 'failed'])
  expect((await store.rows(id))[1].cause).toContain('550 not here')
  expect(mails).toHaveLength(1)
})

test('with tls=yes, a server that offers no TLS gets neither password nor mail', async () => {
  let logins = 0
  const { mails, host } = await mailServer({ onAuth: (_, __, done) => done(null, { user: ++logins }) })
  const store = await runOutbox({ mail: `smtp://eoc:word@${host}?${FROM}&tls=yes` })
  const id = await store.send([delivery('email', 'head@school.example')])
  await expect.poll(async () => (await store.rows(id))[0].cause).toMatch(/STARTTLS/)
  expect([logins, mails.length]).toEqual([0, 0])
})

test('texts and faxes go by an address pattern, and a long text in numbered pieces', async () => {
  const { mails, host } = await mailServer()
  const store = await runOutbox({
    sms: `smtp+sms://${host}?${FROM}&to={national}@sms.example`,
    fax: `smtp+fax://${host}?${FROM}&to={number}@fax.example`,
  })
  const text = `${'Leave the low ground now. '.repeat(10)}End.`
  await store.reach(await store.send(['sms', 'fax'].map((kind) => delivery(kind, '909.555.0100', text))), [
    'sent',
    'sent',
  ])
  const textsTo = (address) =>
    mails.filter(({ recipients }) => recipients[0] === address).map((mail) => mail.text.replace(/\n$/, ''))
  const pieces = textsTo('9095550100@sms.example')
  expect(pieces.map((piece) => [piece.slice(0, 4), piece.length <= 130])).toEqual([
    ['1/3 ', true],
    ['2/3 ', true],
    ['3/3 ', true],
  ])
  expect(pieces.map((piece) => piece.slice(4)).join('')).toBe(text)
  expect(textsTo('19095550100@fax.example')).toEqual([expect.stringContaining(text)])
})
