import { execFileSync } from 'node:child_process'
import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { createServer } from 'node:https'
import { join } from 'node:path'
import smpp from 'smpp'
import { expect, onTestFinished, test } from 'vitest'
import { tocsin } from '../../../support/cli.ts'
import { scratch } from '../../../support/folders.ts'
import { mailServer } from '../../../support/gateways.ts'
import { needsTool } from '../../../support/needs.ts'
import { runOutbox } from '../../../support/outbox.ts'

async function listening(server) {
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => void server.close())
  return `127.0.0.1:${server.address().port}`
}

test('HTTPS, SMPP over TLS and STARTTLS work with a trusted certificate, and with no other', async (context) => {
  const [keyFile, certFile] = ['key.pem', 'cert.pem'].map((name) => join(scratch(), name))
  const request = 'req -x509 -newkey ed25519 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1'.split(
    ' ',
  )
  execFileSync(needsTool(context, 'openssl'), [...request, '-keyout', keyFile, '-out', certFile], {
    stdio: 'ignore',
  })
  const identity = { key: readFileSync(keyFile), cert: readFileSync(certFile) }
  const web = createServer(identity, (_, response) => response.writeHead(201).end('{"sid": "SM1"}'))
  const centre = smpp.createServer(identity, (session) => {
    session.on('error', () => {}).on('pdu', (pdu) => session.send(pdu.response()))
  })
  const mail = await mailServer({ ...identity, disabledCommands: [] })
  const store = await runOutbox({
    twilio: `twilio://AC1:token@${await listening(web)}?from=EOC`,
    smpp: `smpps://eoc:word@${await listening(centre)}?from=EOC`,
    mail: `smtp+sms://${mail.host}?from=a@eoc.example&to={number}@sms.example&tls=yes`,
  })
  const as = await store.adminToken()
  for (const name of ['twilio', 'smpp', 'mail']) {
    const untrusted = await store.call(`channels/${name}/test`, {
      method: 'POST',
      as,
      body: { to: '+19095550100', text: 'Hello' },
    })
    expect((await untrusted.json()).error).toContain('self-signed certificate')
    const trial = ['channel', 'test', name, '--to', '+19095550100', '--text', 'Hello', '--data', store.data]
    expect(await tocsin(trial, { env: { NODE_EXTRA_CA_CERTS: certFile } })).toMatchObject({
      status: 0,
      stderr: '',
    })
  }
  expect(mail.mails).toHaveLength(1)
})
