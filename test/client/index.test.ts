import { once } from 'node:events'
import * as tocsin from 'tocsin/client'
import { expect, onTestFinished, test } from 'vitest'
import { PASSWORD } from '../support/cli.ts'
import { startEoc } from '../support/eoc.ts'
import { scratch } from '../support/folders.ts'
import { capAlert, release } from '../support/screens.ts'
import { FLOODED } from '../support/warnings.ts'

test('a program logs in, hears a warning and its cancellation, and acknowledges it, through tocsin/client', async () => {
  expect(Object.keys(tocsin).sort()).toEqual(['Refusal', 'createClient', 'logIn'])
  const eoc = await startEoc()
  onTestFinished(() => eoc.close())
  await eoc.user('head', 'decision-maker', [FLOODED[0]])
  const login = { folder: scratch(), url: eoc.url, user: 'head' }
  await expect(tocsin.logIn({ ...login, password: 'wrong' })).rejects.toBeInstanceOf(tocsin.Refusal)
  expect(await tocsin.logIn({ ...login, password: PASSWORD })).toMatchObject({
    network: 'Test EOC',
    organizations: [{ id: FLOODED[0] }, { id: 'head' }],
  })

  const client = tocsin.createClient({ folder: login.folder })
  onTestFinished(() => client.stop())
  await Promise.all([once(client, 'ready'), client.start()])
  const { xml } = capAlert('for-a-program', [['en-US', 'Flash flood', 'Move to higher ground.']])
  const [[warning], [, details], dispatch] = await Promise.all([
    once(client, 'alert'),
    once(client, 'details'),
    release(eoc, xml, [new File(['Gate B'], 'plan.txt')]),
  ])
  expect(warning).toMatchObject({
    dispatch,
    state: 'live',
    severity: 'Extreme',
    organizations: [{ id: FLOODED[0] }],
  })
  expect(details.cap[0]).toContain('Move to higher ground.')
  const index = details.attachments.findIndex(({ name }) => name === 'plan.txt')
  await expect.poll(() => new TextDecoder().decode(client.attachment(warning.id, index))).toBe('Gate B')

  expect([client.acknowledge('no such warning'), client.acknowledge(warning.id)]).toEqual([false, true])
  await expect
    .poll(() => eoc.database.selectFrom('receipts').select('kind').execute())
    .toContainEqual({ kind: 'acknowledged' })
  await Promise.all([once(client, 'changed'), eoc.call(`POST dispatches/${dispatch}/cancel`, {})])
  expect(client.warnings().map(({ state }) => state)).toEqual(['cancelled'])
})
