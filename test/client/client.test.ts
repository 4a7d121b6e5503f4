import { once } from 'node:events'
import { expect, onTestFinished, test } from 'vitest'
import { Client } from '../../client/client.ts'
import { logIn } from '../../client/login.ts'
import { savePeople } from '../../publisher/directory/people.ts'
import { PASSWORD } from '../support/cli.ts'
import { startEoc } from '../support/eoc.ts'
import { scratch } from '../support/folders.ts'
import { capAlert, release } from '../support/screens.ts'
import { FLOODED } from '../support/warnings.ts'

test("a device that the publisher has forgotten asks for a login, and is still warned in its user's language", async () => {
  const eoc = await startEoc()
  onTestFinished(() => eoc.close())
  await eoc.user('head', 'decision-maker', [FLOODED[0]])
  await eoc.database
    .transaction()
    .execute((transaction) => savePeople(transaction, [{ id: 'head', language: 'es' }]))
  const folder = scratch()
  await logIn({
    folder,
    address: eoc.url,
    allowHttp: false,
    credentials: async () => ({ user: 'head', password: PASSWORD }),
  })
  await eoc.database.deleteFrom('devices').execute()

  const client = new Client({ folder, warn() {} })
  onTestFinished(() => client.stop())
  await Promise.all([once(client, 'ready'), client.start()])
  await expect.poll(() => client.connection.text).toContain('must log in again')
  await Promise.all([
    once(client, 'alert'),
    release(eoc, capAlert('flood', [['es', 'Inundación', 'Suba.']]).xml),
  ])
  expect([client.languages, client.unacknowledged().length]).toEqual([['es'], 1])
})
