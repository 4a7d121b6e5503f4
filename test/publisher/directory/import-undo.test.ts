import fc from 'fast-check'
import { expect, onTestFinished, test, vi } from 'vitest'
import { allAreaRecords } from '../../../publisher/directory/areas/store.ts'
import { forgetOldImports, listImports } from '../../../publisher/directory/import/journal.ts'
import { findOrganizations } from '../../../publisher/directory/organizations.ts'
import { deletePeople, findPerson, savePerson } from '../../../publisher/directory/people.ts'
import { list, twoSchools } from '../../support/lists.ts'

const SEED = 21
const DISTRICTS = { parent: 'district', parentType: 'schooldistrict' }

const one = (...values) => fc.constantFrom(...values)

/** A file with the `always` columns and any of the others. */
function fileOf(always, sometimes) {
  const rows = fc.array(fc.record({ ...always, ...sometimes }), { minLength: 1, maxLength: 6 })
  return fc.tuple(fc.shuffledSubarray(Object.keys(sometimes)), rows).map(([chosen, records]) => {
    const header = [...Object.keys(always), ...chosen]
    return [header, ...records.map((record) => header.map((column) => record[column]))].join('\n')
  })
}

const PLACE = one('north', 'south', 'east', 'west')
const step = fc.oneof(
  fc.record({
    kind: one('people'),
    options: one({}, {}, { sync: 'a', allowRemovals: 99 }, { sync: 'a' }, { sync: 'b', allowRemovals: 99 }),
    file: fileOf(
      { id: one('principal-north', 'principal-south', 'ann', 'bob', 'cy', '') },
      {
        name: one('Kim', 'Kim', 'Lee', ''),
        mobile: one('909 555 0100', '909 555 0170', '909 555 0171 / 909 555 0172', 'none', '12', ''),
        email: one('a@example.org', 'b@example.org', 'wrong', ''),
        phone: one('909 555 0180 x2', '909 555 0181', ''),
        language: one('Spanish', 'en', '?', ''),
        organization: fc.oneof(PLACE, one('')),
        hazard: one('flood', ''),
        rank: one('0', '1', 'x', ''),
      },
    ),
  }),
  fc.record({
    kind: one('places'),
    options: one({ type: 'school' }, { type: 'school', ...DISTRICTS }, { type: 'shelter' }),
    file: fileOf(
      {
        name: PLACE,
        latitude: one(33.7, 33.701, 34.1, ''),
        longitude: one(-117.8, 117.8),
        district: one('Coast', 'Hills', ''),
      },
      { id: PLACE, address: one('1 Road', '2 Road', ''), chemicals: one('Lead', 'Lead; Tin', '') },
    ),
  }),
  fc.record({
    kind: one('chemicals'),
    options: one({}),
    file: fileOf({ id: PLACE, chemical: one('Tin', 'Zinc') }, {}),
  }),
)

/** By record, every value that the exports have, each as "field: value". */
function valuesIn(exports) {
  const split = (field, cell) => (cell ? cell.split('; ').map((value) => `${field}: ${value}`) : [])
  const plain = (row, fields) => fields.flatMap((field) => split(field, row[field]))
  const all = new Map<string, Set<string>>()
  for (const row of JSON.parse(exports.places)) {
    const position = row.latitude === null ? [] : [`position: ${row.latitude}, ${row.longitude}`]
    all.set(row.id, new Set([...plain(row, ['name', 'address', 'parent', 'chemicals']), ...position]))
  }
  for (const row of JSON.parse(exports.people)) {
    const details = [row.hazard !== '*' && row.hazard, row.rank && `deputy ${row.rank}`]
      .filter(Boolean)
      .join(', ')
    const duty = row.organization ? [`duty: ${row.organization}${details && ` (${details})`}`] : []
    const own = plain(row, ['name', 'language', 'sms', 'email', 'voice', 'fax'])
    all.set(row.id, new Set([...(all.get(row.id) ?? []), ...own, ...duty]))
  }
  return all
}

/** What a reader who had only the report would believe. Of an added record it says no more than that it is there. */
function believed(before, { changes }, after) {
  const all = structuredClone(before)
  for (const { action, id, fields } of changes) {
    expect(all.has(id)).toBe(action !== 'add')
    if (action === 'add') all.set(id, after.get(id))
    if (action === 'remove') all.delete(id)
    if (action !== 'change') continue
    expect(fields).not.toEqual([])
    for (const { field, from, to } of fields.filter(({ field }) => field !== 'list')) {
      for (const value of from) expect(all.get(id).delete(`${field}: ${value}`)).toBe(true)
      for (const value of to) all.get(id).add(`${field}: ${value}`)
    }
  }
  return all
}

test(`random files in random order change only what their reports say, and undo restores each export (seed ${SEED})`, async () => {
  const seen = new Set()
  const run = async (steps) => {
    const { load, exports, undo } = await twoSchools()
    const history = []
    for (const { kind, file, options } of steps) {
      const before = await exports()
      const report = await load(kind, file, options).catch((error) => {
        expect(error.kind, error.stack).toMatch(/invalid|conflict/)
        return { changes: [] }
      })
      const after = valuesIn(await exports())
      expect(after).toEqual(believed(valuesIn(before), report, after))
      for (const { action } of report.changes) seen.add(`${kind} ${action}`)
      if (!options.sync) expect(report.removed ?? 0).toBe(0)
      if (report.number) history.unshift(before)
    }
    for (const before of history) {
      const now = valuesIn(await exports())
      const report = await undo()
      expect(await exports()).toEqual(before)
      expect(valuesIn(before)).toEqual(believed(now, report, valuesIn(before)))
    }
  }
  await fc.assert(fc.asyncProperty(fc.array(step, { minLength: 8, maxLength: 20 }), run), {
    seed: SEED,
    numRuns: 25,
  })
  expect([...seen].sort()).toEqual([
    'chemicals change',
    'people add',
    'people change',
    'people remove',
    'places add',
    'places change',
  ])
})

test('an undo leaves what has changed since, and goes on only when told to', async () => {
  const { database, people, rows, undo, exports } = await twoSchools()
  await people('id,name\nann,Ann\nbob,Bob\ncy,Cy\nprincipal-north,Head\n')
  await savePerson(database, { id: 'ann', language: 'es' }, 'test')
  for (const id of ['cy', 'principal-north'])
    await deletePeople(database, [(await findPerson(database, id)).number])
  const before = await exports()
  const kept = [
    { id: 'ann', cause: 'it has been changed since' },
    { id: 'principal-north', cause: 'it has been removed since' },
  ]
  expect(await undo({ dryRun: true })).toMatchObject({ kept, changes: [{ action: 'remove', id: 'bob' }] })
  await expect(undo()).rejects.toThrow(/2 records must stay, such as "ann".* --partly/)
  expect(await exports()).toEqual(before)
  await undo({ partly: true })
  expect(await rows('people')).toMatchObject([{ id: 'principal-south' }, { id: 'ann', language: 'es' }])
})

test('an earlier import can be undone, but for the places that are in use and their parents', async () => {
  const { database, places, people, undo } = await twoSchools()
  const { number } = await places(
    'name,lat,lon,district\nA,33.7,-117.8,Coast\nB,33.7,-117.7,Hills\n',
    DISTRICTS,
  )
  await people('id,name,organization\nann,Ann,A\n')
  expect((await undo({ number, partly: true })).kept).toEqual([
    { id: 'A', cause: 'someone has a duty there' },
    { id: 'Coast', cause: '"A" is part of it' },
  ])
  const found = await findOrganizations(database, { after: 0, limit: 10 })
  expect(found.map(({ id }) => id).sort()).toEqual(['A', 'Coast', 'north', 'south'])
  expect(await database.selectFrom('organization_boxes').selectAll().execute()).toHaveLength(3)
  await expect(undo({ number })).rejects.toThrow(`there is no import ${number} to undo`)
})

test('areas and codes are reported and undone too', async () => {
  const { database, load, undo } = await twoSchools()
  const region = (east) =>
    JSON.stringify({
      type: 'Feature',
      properties: { code: 'R1', name: 'Region' },
      geometry: {
        type: 'Polygon',
        coordinates: [
          [
            [0, 0],
            [east, 0],
            [east, 1],
            [0, 0],
          ],
        ],
      },
    })
  await load('areas', region(1), { scheme: 'R' })
  await load('codes', 'code,area\nD1,06059\nD1,06071\n', { scheme: 'D' })
  const before = await allAreaRecords(database)
  expect((await load('areas', region(2), { scheme: 'R' })).changes).toMatchObject([
    { fields: [{ field: 'outline' }] },
  ])
  const { changes } = await load('codes', 'code,area\nD1,06059\n', { scheme: 'D' })
  expect(changes[0].fields).toEqual([{ field: 'areas', from: ['FIPS:06071'], to: [] }])
  await undo()
  await undo()
  expect(await allAreaRecords(database)).toEqual(before)
  await undo()
  await undo()
  expect(await allAreaRecords(database)).toEqual({ areas: [], codes: [] })
})

test('an import that changes nothing is not kept, and after 30 days none is', async () => {
  const { database, people } = await twoSchools()
  expect((await people(list('staff.csv'))).number).toBeUndefined()
  expect(await listImports(database)).toMatchObject([{ kind: 'people', added: 2 }, { kind: 'places' }])
  vi.setSystemTime(Date.now() + 31 * 24 * 3600_000)
  onTestFinished(() => void vi.useRealTimers())
  await forgetOldImports(database)
  expect(await database.selectFrom('import_edits').selectAll().execute()).toEqual([])
})
