import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { start, tocsinJson } from '../support/cli.ts'
import { EXAMPLE_PLACES, found, runClient } from '../support/deployment.ts'
import { scratch } from '../support/folders.ts'
import { freePort } from '../support/gateways.ts'
import { startNginx } from '../support/proxies.ts'
import { attachmentOf, expectAttachment, FLOODED, floodAlert } from '../support/warnings.ts'

test('a client that can reach only the HTTPS port logs in, joins by wss, is warned and answers', async (context) => {
  const ports = { 443: await freePort(), 7470: await freePort(), 7472: await freePort() }
  const env = { NODE_EXTRA_CA_CERTS: await startNginx(context, { ports }) }
  const url = `https://127.0.0.1:${ports[443]}`
  const [data, folder] = [await found(EXAMPLE_PLACES.slice(0, 1)), scratch()]
  const settings = {
    http: `127.0.0.1:${ports[7470]}`,
    'public-url': url,
    'trust-proxy': '127.0.0.1',
    listen: [`/ip4/127.0.0.1/tcp/${ports[7472]}/ws`],
    // Nothing listens on the first, as when a firewall blocks it.
    announce: [`/ip4/127.0.0.1/tcp/${await freePort()}`, `/ip4/127.0.0.1/tcp/${ports[443]}/wss`],
  }
  writeFileSync(join(data, 'tocsin.json'), JSON.stringify(settings))
  const admin = (...args) => tocsinJson([...args, '--data', data])
  await admin('user', 'add', 'head', '--role', 'decision-maker', '--org', FLOODED[0])
  env.TOCSIN_TOKEN = (await admin('token', 'add', 'desk', '--role', 'operator')).token
  const operator = (...args) => tocsinJson([...args, '--to', url], { env })
  await start(['publisher', '--data', data]).event('ready')

  await tocsinJson(['client', 'login', url, '--user', 'head', '--data', folder], { env })
  const client = await runClient(folder, [], { env })
  const attachment = attachmentOf(600_000)
  const { dispatch } = await operator('send', floodAlert('a'), '--confirm', '--attach', attachment.path)
  await client.event('alert', { dispatch })
  await expectAttachment(client, attachment)
  await expect
    .poll(async () => (await operator('status', dispatch)).organizations.filter((each) => each.delivered))
    .toMatchObject([{ id: FLOODED[0] }])
})
