import { execFileSync } from 'node:child_process'
import { existsSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { backUp } from '../../../publisher/admin/backup.ts'
import { examine } from '../../../publisher/admin/doctor.ts'
import { createInstallation } from '../../../publisher/admin/init.ts'
import { restore } from '../../../publisher/admin/restore.ts'
import { encryptSecrets } from '../../../publisher/admin/secrets.ts'
import {
  addChannel,
  findChannel,
  listChannels,
  removeChannel,
} from '../../../publisher/delivery/channels/channels.ts'
import { findFeed, listFeeds, saveFeed } from '../../../publisher/feeds/sources.ts'
import { openInstallation } from '../../../publisher/store/installation.ts'
import { PASSWORD, tocsin, tocsinJson } from '../../support/cli.ts'
import { scratch, scratchFile } from '../../support/folders.ts'
import { freePort } from '../../support/gateways.ts'
import { needsTool } from '../../support/needs.ts'
import { releasedBin } from '../../support/released.ts'
import { foundCounty, newFolder, popupsAt, runStation } from '../../support/stations.ts'

const SECRET = 'open-sesame-9137'
const port = await freePort()
const GATEWAY = `kannel://eoc:${SECRET}@127.0.0.1:${port}?from=EOC`
const FEED = { url: `http://eoc:${SECRET}@127.0.0.1:${port}/alerts` }

const filesWith = (folder, text) =>
  readdirSync(folder).filter((name) => readFileSync(join(folder, name)).includes(text))

async function within(folder, work) {
  const installation = await openInstallation(folder)
  return work(installation).finally(() => installation.database.destroy())
}

const addSecrets = (folder) =>
  within(folder, async ({ database }) => {
    await addChannel(database, 'texts', GATEWAY)
    await saveFeed(database, 'weather', FEED, 'test')
  })

const passwordIn = (folder) =>
  within(folder, async ({ database }) => (await findChannel(database, 'texts')).url.password)

async function smallNetwork() {
  const folder = newFolder()
  await createInstallation(folder, 'EOC', PASSWORD)
  await addSecrets(folder)
  return folder
}

test('the passwords of a store founded before encryption leave its files at the first start', async () => {
  const [folder, backup, bin] = [newFolder(), join(scratch(), 'backup'), await releasedBin()]
  await tocsinJson(['init', '--name', 'EOC', '--data', folder], { bin })
  await addSecrets(folder)
  await within(folder, (installation) => backUp(installation, backup))
  expect(filesWith(folder, SECRET)).not.toEqual([])
  const { database } = await runStation({ folder })
  expect((await findChannel(database, 'texts')).url.password).toBe(SECRET)
  expect((await findFeed(database, 'weather')).url).toBe(FEED.url)
  // Read by another process, since closing a file here would drop SQLite's locks on it.
  expect(() => execFileSync('grep', ['-rl', SECRET, folder])).toThrow(expect.objectContaining({ status: 1 }))
  const restored = newFolder()
  await restore(backup, restored)
  expect(await passwordIn(restored)).toBe(SECRET)
})

test('without its key a publisher warns clients and says what is wrong, and takes the key back with no restart', async () => {
  const county = await foundCounty()
  await within(county.folder, ({ database }) => removeChannel(database, 'inbox-sms'))
  await addSecrets(county.folder)
  expect(filesWith(county.folder, SECRET)).toEqual([])
  const [file, away] = [join(county.folder, 'secrets-key.json'), join(scratch(), 'key')]
  renameSync(file, away)
  writeFileSync(file, '{"version":')
  const station = await runStation(county)
  const popups = await popupsAt(station, 'ontario-school-01')
  const { dispatch } = await station.send('no-key')
  await expect.poll(() => popups).toEqual([dispatch])
  expect(station.warnings.join()).toContain('secrets-key.json is missing')
  expect(await listFeeds(station.database)).toMatchObject([{ state: 'failing', checked: null }])
  const findings = await examine(station.installation, { listen: [] })
  expect(findings.filter(({ state }) => state === 'problem').map(({ check }) => check)).toEqual(
    expect.arrayContaining(['secrets', 'gateways', 'feeds']),
  )
  await expect(addChannel(station.database, 'more', GATEWAY)).rejects.toThrow('was not saved')
  renameSync(away, file)
  await expect
    .poll(async () => (await listChannels(station.database)).filter(({ fault }) => fault))
    .toEqual([])
})

test('a key is given up only when it is lost, and channels can then be set up again', async () => {
  const folder = await smallNetwork()
  await expect(within(folder, (it) => encryptSecrets(it, { newKey: true }))).rejects.toThrow('is not lost')
  rmSync(join(folder, 'secrets-key.json'))
  await expect(within(folder, encryptSecrets)).rejects.toThrow('--new-key')
  await tocsinJson(['secrets', 'encrypt', '--new-key', '--data', folder])
  await within(folder, async ({ database }) => {
    expect((await listChannels(database))[0].fault).toContain('set it up again')
    await addChannel(database, 'texts', GATEWAY, { replace: true })
  })
  expect(await passwordIn(folder)).toBe(SECRET)
})

test('a backup under a passphrase restores with that alone, and a plain one says what it exposes', async () => {
  const [folder, path, target] = [await smallNetwork(), join(scratch(), 'backup.age'), newFolder()]
  await tocsinJson(['backup', path, '--encrypt', '--data', folder])
  expect(readFileSync(path, 'latin1')).toMatch(/^age-encryption.org\/v1\n-> scrypt /)
  expect(readdirSync(folder).filter((name) => name.includes('draft'))).toEqual([])
  await expect(restore(path, target, undefined, { passphrase: async () => 'another' })).rejects.toThrow(
    'the passphrase is wrong',
  )
  expect(existsSync(target)).toBe(false)
  await tocsinJson(['restore', path, '--data', target])
  expect(await passwordIn(target)).toBe(SECRET)
  expect((await tocsin(['backup', `${path}.plain`, '--data', folder])).stderr).toContain('can sign warnings')
})

test('age opens what we encrypt to its key, we open what it encrypts, and damage is never restored', async (context) => {
  const [age, work, folder] = [needsTool(context, 'age'), scratch(), await smallNetwork()]
  const [key, ours, plain, theirs] = ['key', 'ours', 'plain', 'theirs'].map((name) => join(work, name))
  execFileSync(needsTool(context, 'age-keygen'), ['-o', key], { stdio: 'ignore' })
  const identities = readFileSync(key, 'utf8')
  const [recipient] = /age1\w+/.exec(identities)
  await expect(within(folder, (it) => backUp(it, ours, { recipients: [identities] }))).rejects.toThrow(
    'recipient 1 is not a public key',
  )
  await within(folder, (it) => backUp(it, ours, { recipients: [recipient] }))
  execFileSync(age, ['--decrypt', '-i', key, '-o', plain, ours])
  execFileSync(age, ['-r', recipient, '-o', theirs, plain])
  const target = newFolder()
  await expect(restore(theirs, target)).rejects.toThrow('--identity')
  const whole = readFileSync(ours)
  const flipped = [30, 120, 200, whole.length - 1].map((at) =>
    whole.map((byte, index) => byte ^ Number(index === at)),
  )
  const cut = [22, 100, 190, 70_000, whole.length - 1].map((length) => whole.subarray(0, length))
  for (const bytes of [...flipped, ...cut]) {
    await expect(restore(scratchFile('damaged', bytes), target, undefined, { identities })).rejects.toThrow(
      'is damaged',
    )
    expect(existsSync(target)).toBe(false)
  }
  await tocsinJson(['restore', theirs, '--identity', key, '--data', target])
  expect(await passwordIn(target)).toBe(SECRET)
})
