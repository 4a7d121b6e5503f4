import { existsSync, readFileSync, rmSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { DatabaseSync } from 'node:sqlite'
import { sql } from 'kysely'
import { expect, onTestFinished, test } from 'vitest'
import { addToken } from '../../../publisher/accounts/credentials.ts'
import { backUp } from '../../../publisher/admin/backup.ts'
import { createInstallation } from '../../../publisher/admin/init.ts'
import { moveStore } from '../../../publisher/admin/move.ts'
import { restore } from '../../../publisher/admin/restore.ts'
import { importPlaces } from '../../../publisher/directory/import/save-places.ts'
import { prune } from '../../../publisher/release/prune.ts'
import { verifyAudit } from '../../../publisher/store/audit.ts'
import { exclusively } from '../../../publisher/store/engine.ts'
import { openInstallation } from '../../../publisher/store/installation.ts'
import { PASSWORD } from '../../support/cli.ts'
import { scratch, scratchFile } from '../../support/folders.ts'
import { needs } from '../../support/needs.ts'
import { hasPostgres, NO_POSTGRES, startCluster } from '../../support/postgres.ts'
import { foundCounty, newFolder, popupsAt, runStation } from '../../support/stations.ts'

const DAY_MS = 24 * 3_600_000
const SCHOOL = 'ontario-school-01'

let backedUp = null

/** A backup in the present format, of the example county with one dispatch. */
async function newest() {
  if (!backedUp) {
    const station = await runStation(await foundCounty())
    await station.send('fixture')
    await station.stop()
    const [path, installation] = [join(scratch(), 'backup'), await openInstallation(station.folder)]
    await backUp(installation, path).finally(() => installation.database.destroy())
    backedUp = readFileSync(path)
  }
  return scratchFile('backup', backedUp)
}

async function restored(backup, url = undefined) {
  const folder = newFolder()
  await restore(backup, folder, url)
  const { database } = await openInstallation(folder)
  const token = await addToken(database, `desk-${Date.now()}`, 'operator')
  await database.destroy()
  return { folder, token }
}

/** Every row of every table, read without Tocsin. */
function contents(path) {
  using file = new DatabaseSync(path, { readOnly: true })
  const tables = file.prepare(`select name from pragma_table_list where type = 'table'`).all()
  const own = tables.map(({ name }) => name).filter((name) => !/^(sqlite|kysely|backup)_/.test(name))
  const rowsOf = (name) =>
    file
      .prepare(`select * from ${name}`)
      .all()
      .map((row) => JSON.stringify(row))
      .sort()
  return Object.fromEntries(own.map((name) => [name, rowsOf(name)]))
}

async function addPlace(database, id, parent = undefined) {
  const places = [{ id, name: id, line: 1, position: [-100, 40], parent }]
  await importPlaces(database, { file: 'f', type: 'school', places, parentType: parent && 'schooldistrict' })
  return (await database.selectFrom('organizations').selectAll().where('id', '=', id).executeTakeFirst())
    .number
}

test('after an old backup is restored, clients take new dispatches, and no number goes to another place', async () => {
  const first = await runStation(await foundCounty())
  const known = await popupsAt(first, SCHOOL)
  const before = (await first.send('before')).dispatch
  const backup = join(scratch(), 'backup')
  await backUp(first.installation, backup)
  expect(statSync(backup).mode & 0o777).toBe(0o600)
  const unknown = await popupsAt(first, 'ontario-school-02')
  const lost = [(await first.send('lost-1')).dispatch, (await first.send('lost-2')).dispatch]
  const lostNumber = await addPlace(first.database, 'lost-school')
  await expect.poll(() => known).toEqual([before, ...lost])
  await first.stop()

  const folder = newFolder()
  expect((await restore(backup, folder)).live.map(({ id }) => id)).toEqual([before])
  const second = await runStation({ ...first, folder })
  const wide = { id: 'after', type: 'flood', areas: [{ name: 'Vale', circle: '33.98,-117.61 20' }] }
  const { dispatch } = await second.call('events?confirm=true', wide)
  await expect.poll(() => known).toEqual([before, ...lost, dispatch])
  await expect.poll(() => unknown).toContain(dispatch)
  expect(await addPlace(second.database, 'new-school')).toBeGreaterThan(lostNumber)
  expect(readFileSync(join(folder, 'root-key.json'))).toEqual(
    readFileSync(join(first.folder, 'root-key.json')),
  )
  await verifyAudit(second.database)
})

test('a store or a backup from a newer version is refused, and not one byte changes', async () => {
  const [{ folder }, backup] = [await restored(await newest()), await newest()]
  const store = join(folder, 'tocsin.sqlite')
  for (const path of [store, backup]) {
    using file = new DatabaseSync(path)
    file.exec(`insert into kysely_migration values ('999-future', '2099-01-01')`)
  }
  const [bytes, target] = [[store, backup].map((path) => readFileSync(path)), newFolder()]
  await expect(openInstallation(folder)).rejects.toThrow(`${store}: was written by a newer Tocsin`)
  await expect(restore(backup, target)).rejects.toThrow(`${backup}: was written by a newer Tocsin`)
  expect([store, backup].map((path, at) => readFileSync(path).equals(bytes[at]))).toEqual([true, true])
  expect(existsSync(target)).toBe(false)
})

test('half a backup, another file and a folder in use are refused', async () => {
  const whole = readFileSync(await newest())
  for (const content of [whole.subarray(0, whole.length / 2), 'id,name\n', ''])
    await expect(restore(scratchFile('backup', content), newFolder())).rejects.toThrow(
      /is not a whole backup/,
    )
  await expect(restore(await newest(), (await restored(await newest())).folder)).rejects.toThrow(
    /already holds a network/,
  )
})

test('a full disk or a store that is gone is a clear error, and nothing is sent', async () => {
  const station = await runStation(await restored(await newest()))
  const popups = await popupsAt(station, SCHOOL)
  const stored = async () => (await station.call('dispatches')).dispatches.length
  // SQLite's own limit stands in for the disk. It fails with the same code.
  const limit = (pages) => sql.raw(`pragma max_page_count = ${pages}`).execute(station.database)
  await limit(1)
  expect(await station.send('full')).toEqual({
    code: 503,
    error: expect.stringMatching(/the store's disk is full/),
  })
  expect(await stored()).toBe(1)
  await limit(1_000_000)
  const { dispatch } = await station.send('room')
  await expect.poll(() => popups.at(-1)).toBe(dispatch)

  rmSync(station.location)
  expect(await station.send('gone')).toEqual({
    code: 503,
    error: expect.stringMatching(/the store's file was removed/),
  })
  await expect.poll(async () => (await station.call('ready')).error).toMatch(/takes no writes/)
  expect([await stored(), popups.at(-1)]).toEqual([2, dispatch])
})

async function expectPruning(station) {
  const { database } = station
  const [old, recent] = [(await station.send('old')).dispatch, (await station.send('recent')).dispatch]
  for (const [id, days] of [
    [old, 91],
    [recent, 89],
  ])
    await database
      .updateTable('dispatches')
      .set({ expires: Date.now() - days * DAY_MS })
      .where('id', '=', id)
      .execute()
  const bulkOf = async (id) => {
    const tables = ['recipients', 'deliveries', 'outbox_contents', 'notices']
    const rows = await Promise.all(
      tables.map((table) => database.selectFrom(table).selectAll().where('dispatch', '=', id).execute()),
    )
    const { bundle } = await database
      .selectFrom('dispatches')
      .selectAll()
      .where('id', '=', id)
      .executeTakeFirst()
    return [...rows, bundle].map(({ length }) => length)
  }
  const kept = await bulkOf(recent)
  expect(kept).not.toContain(0)
  expect(await prune(database, 90)).toBeGreaterThan(0)
  expect([await bulkOf(old), await bulkOf(recent)]).toEqual([[0, 0, 0, 0, 0], kept])
  expect(await station.call(`dispatches/${old}`)).toMatchObject({ code: 200, pruned: expect.any(Number) })
  expect(await prune(database, 90)).toBe(0)
  await verifyAudit(database)
}

test('pruning takes the bulk of what expired more than 90 days ago, and keeps the record', async () => {
  await expectPruning(await runStation(await restored(await newest())))
})

test('a store moves to PostgreSQL whole, and comes back whole in a backup', async (context) => {
  needs(context, hasPostgres, NO_POSTGRES)
  const cluster = await startCluster()
  onTestFinished(() => cluster.remove())
  const county = await restored(await newest())
  const url = await cluster.newDatabase()
  const before = await runStation(county)
  // A parent that is newer than its child comes later in the copy.
  await addPlace(before.database, 'child')
  await addPlace(before.database, 'child', { name: 'Newer District' })
  await expect(moveStore(county.folder, url)).rejects.toThrow(/Stop it first/)
  await before.stop()
  await expect(openInstallation(county.folder, url)).rejects.toThrow(
    /^postgres:\/\/127[^@]*: holds no network/,
  )

  const { kept } = await moveStore(county.folder, url)
  const moved = await openInstallation(county.folder)
  const backup = join(scratch(), 'backup')
  await backUp(moved, backup).finally(() => moved.database.destroy())
  expect(contents(backup)).toEqual(contents(kept))
  await expect(restore(backup, newFolder(), url)).rejects.toThrow(/already holds a network/)
  const stranger = newFolder()
  await createInstallation(stranger, 'Another EOC', PASSWORD)
  await expect(openInstallation(stranger, url)).rejects.toThrow(/belongs to another network/)

  const station = await runStation(await restored(backup, await cluster.newDatabase()))
  await expectPruning(station)

  const other = await openInstallation(station.folder)
  onTestFinished(() => other.database.destroy())
  const order = []
  let second = null
  await exclusively(station.database, 'cell a', async () => {
    second = exclusively(other.database, 'cell a', async () => order.push('second'))
    const waiting = `select from pg_locks where not granted and classid <> ${0x546f6373}`
    await expect.poll(async () => (await cluster.query(waiting)).rowCount).toBe(1)
    order.push('first')
  })
  await second
  expect(order).toEqual(['first', 'second'])
})
