// Lists as people keep them. An import loses nothing, and guesses nothing, without saying so.
import { expect, test } from 'vitest'
import { saveEntry } from '../../../publisher/catalog/entries.ts'
import { findPerson, writePeople } from '../../../publisher/directory/people.ts'
import { changeSettings } from '../../../publisher/store/settings.ts'
import { list, twoSchools } from '../../support/lists.ts'

const DISTRICTS = { parent: 'district', parentType: 'schooldistrict' }
const saying = (pattern) => expect.stringMatching(pattern)

test('a second file keeps the numbers that it has no column or an empty cell for', async () => {
  const { people, rows } = await twoSchools()
  expect((await people(list('1-email-only.csv'))).changes).toEqual([
    {
      action: 'change',
      id: 'principal-north',
      name: 'Principal North',
      line: 2,
      fields: [{ field: 'email', from: ['north@example.org'], to: ['head.north@example.org'] }],
    },
  ])
  expect(await people(list('1-blank-phone.csv'))).toMatchObject({ updated: 1, changed: 0, changes: [] })
  expect(await rows('people')).toMatchObject([
    { sms: '+19095550100', email: 'head.north@example.org' },
    { sms: '+19095550101', email: 'south@example.org' },
  ])
})

test('a new number takes the turn of the old one, and the contacts that stay keep their verification', async () => {
  const { database, people } = await twoSchools()
  const person = await findPerson(database, 'principal-north')
  person.contacts[1].verifiedMs = 1234
  await writePeople(database, [person])
  const { changes } = await people('id,email,mobile\nprincipal-north,north@example.org,909 555 0199\n')
  expect(changes[0].fields).toEqual([{ field: 'sms', from: ['+19095550100'], to: ['+19095550199'] }])
  expect((await findPerson(database, 'principal-north')).contacts).toMatchObject([
    { address: '+19095550199' },
    { address: 'north@example.org', verifiedMs: 1234 },
  ])
})

test('a second file adds its duties to those that there are', async () => {
  const { people, rows } = await twoSchools()
  expect((await people(list('2-second-school.csv'))).changes[0].fields).toEqual([
    { field: 'duty', from: [], to: ['south'] },
  ])
  await people(list('2-second-hazard.csv'))
  expect(
    (await rows('people')).map(({ id, organization, hazard }) => `${id} ${organization} ${hazard}`),
  ).toEqual([
    'principal-north north *',
    'principal-north south *',
    'principal-south south *',
    'principal-south south flood',
  ])
})

test('a file with no ranks does not make a deputy the decider', async () => {
  const { people, rows } = await twoSchools()
  await people('id,name,organization,rank\nvice,Vice,north,2\n')
  await people('id,name,organization\nvice,Vice,north\n')
  expect(await rows('people', 'vice')).toMatchObject([{ rank: 2 }])
})

test('usual headings for contacts are read', async () => {
  const { people, rows } = await twoSchools()
  expect(await people(list('3-ignored-columns.csv'))).toMatchObject({
    added: 2,
    ignoredColumns: [],
    notes: [],
  })
  expect((await rows('people')).slice(2)).toMatchObject([
    { sms: '+19095550110', email: 'nurse.north@example.org', fax: '' },
    { sms: '+19095550111', email: 'nurse.south@example.org', fax: '+19095550112' },
  ])
})

test("every other column is named as not used, someone else's phone too, until it is matched by hand", async () => {
  const { people, rows } = await twoSchools()
  const file = 'id,name,Handy,Supervisor phone,Latitude,Rank,\na,A,909 555 0120,909 555 0121,34,1,x\n'
  expect((await people(file)).ignoredColumns).toEqual([
    'Handy',
    'Supervisor phone',
    'Latitude',
    'Rank',
    'column 7',
  ])
  const column = [
    { column: 'handy', value: 'mobile' },
    { column: 'name', value: '' },
  ]
  expect((await people(file, { column })).ignoredColumns).toEqual([
    'name',
    'Supervisor phone',
    'Latitude',
    'Rank',
    'column 7',
  ])
  expect(await rows('people', 'a')).toMatchObject([{ sms: '+19095550120', voice: '' }])
  await expect(people(file, { column: [{ column: 'Handy', value: 'pager' }] })).rejects.toThrow(
    /"Handy" cannot be read as "pager"/,
  )
})

test('a namesake does not move a school, and a small correction does', async () => {
  const { places, rows } = await twoSchools()
  await places(list('4-first-district.csv'), DISTRICTS)
  await expect(places(list('4-second-district.csv'), DISTRICTS)).rejects.toThrow(
    /line 2: there is already a school "Lincoln Elementary", 42 km away. Add a column "id"/,
  )
  expect(await rows('places', 'Lincoln Elementary')).toMatchObject([
    { latitude: 33.701, parent: 'Coast District' },
  ])
  // A thousandth of a degree of latitude is 111 m.
  const { changes } = await places('name,lat,lon,district\nLincoln Elementary,33.702,-117.801,\n', DISTRICTS)
  expect(changes[0].fields).toEqual([
    { field: 'position', from: ['33.701, -117.801'], to: ['33.702, -117.801'], movedKm: 0.111 },
  ])
})

test('a lost minus sign is named as the likely cause, among the rows of a file or alone', async () => {
  const { places, people } = await twoSchools()
  const sign = saying(/far from the others. Is the longitude's sign wrong/)
  expect((await places(list('5-missing-minus.csv'), { dryRun: true })).notes).toEqual([
    { line: 4, column: 'position', cause: sign },
  ])
  expect((await people('id,name,lat,lon\na,A,33.7,117.8\n')).notes).toEqual([
    { line: 2, column: 'lon', cause: sign },
  ])
  expect((await places('id,name,lat,lon\na,A,33.7,117.8\n', { dryRun: true })).notes).toMatchObject([
    { line: 2, cause: sign },
  ])
  expect((await places('id,name,lat,lon\nb,B,48.9,2.3\n')).notes).toMatchObject([
    { cause: saying(/Check it on a map/) },
  ])
})

test.for([
  ['Greenwich', '51.5,-0.1', '51.4,0.1', '51.6,-0.3', '51.5,-0.2', '51.3,-0.4'],
  ['the equator', '0.3,32.6', '-0.3,31.7', '0.4,33.2', '0.1,32.4', '0.6,32.5'],
  ['the antimeridian', '-16.8,179.9', '-16.7,-179.9', '-16.4,179.4', '-16.6,179.1', '-16.5,179.3'],
])('a list that crosses %s is not questioned', async ([, ...positions]) => {
  const { places } = await twoSchools()
  const file = `name,lat,lon\n${positions.map((position, at) => `S${at},${position}`).join('\n')}`
  expect(await places(file)).toMatchObject({ added: 5, notes: [] })
})

test("a national number is read in the import's country or the network's, and named if it is not of that", async () => {
  const { database, people, rows, undo } = await twoSchools()
  const numbers = async () => (await rows('people')).slice(2).map(({ sms }) => sms)
  expect((await people(list('6-foreign-phone.csv'))).notes).toEqual([
    { line: 2, column: 'mobile', cause: saying(/\+16645550120, which is in MS and not in US/) },
    { line: 3, column: 'mobile', cause: saying(/^not used: "55 5555 0121" is not a phone number in US/) },
  ])
  await undo()
  expect((await people(list('6-foreign-phone.csv'), { country: 'mx' })).notes).toEqual([])
  expect(await numbers()).toEqual(['+526645550120', '+525555550121'])
  await undo()
  await changeSettings(database, { country: 'MX' }, 'test')
  await people(list('6-foreign-phone.csv'))
  expect(await numbers()).toEqual(['+526645550120', '+525555550121'])
  await expect(people(list('6-foreign-phone.csv'), { country: 'Mexico' })).rejects.toThrow(/two-letter code/)
})

test('"No Data" is empty', async () => {
  const { places } = await twoSchools()
  expect(await places(list('7-no-data.csv'))).toMatchObject({
    changes: [{ action: 'add', name: 'Harbor School' }],
    skipped: [
      { line: 2, cause: 'has no name' },
      { line: 4, cause: 'has no coordinates' },
    ],
    ignoredColumns: ['StatusType', 'County', 'District'],
  })
})

test('the header is the row with the most known headings', async () => {
  const { places, people } = await twoSchools()
  expect((await places(list('7-title-lines.csv'))).changes).toMatchObject([{ id: 't1' }, { id: 't2' }])
  const staff = 'Name:,Data Office,Phone:,555 0100\nStaff ID,Employee Name,Cell,Room\n17,Kim,909 555 0140,4\n'
  expect((await people(staff)).changes).toMatchObject([{ id: '17', name: 'Kim' }])
})

test('a list of addresses is told how to get coordinates', async () => {
  await expect((await twoSchools()).places(list('7-addresses-only.csv'))).rejects.toThrow(
    /Places need coordinates.* geocoder/,
  )
})

test('people as they are typed all go in, and each cell that is not taken whole is listed', async () => {
  const { people, rows } = await twoSchools()
  expect(await people(list('8-typed-people.csv'))).toMatchObject({
    added: 6,
    skipped: [],
    notes: [
      { line: 4, column: 'phone', cause: 'the extension 12 is not dialled, so calls go to +19095550100' },
      { line: 7, column: 'phone', cause: saying(/^not used: "555-0100 ext. 12"/) },
    ],
  })
  expect((await rows('people')).slice(3)).toMatchObject([
    { id: 'counselor', language: 'es' },
    { id: 'secretary', voice: '+19095550100' },
    { id: 'caretaker', sms: '+19095550132; +19095550133' },
    { id: 'librarian', sms: '', email: 'librarian@example.org' },
    { id: 'coach', voice: '', email: 'coach@example.org' },
  ])
})

test.for([
  ['language', 'Español', 'es'],
  ['language', 'VIETNAMESE', 'vi'],
  ['language', 'Chinese (Traditional)', 'zh-Hant'],
  ['language', 'Hebrew', 'he'],
  ['language', 'Lao', 'lo'],
  ['language', 'spa', 'es'],
  ['language', 'ｅｓ.', 'es'],
  ['sms', '909 555 0132, 909 555 0133', '+19095550132; +19095550133'],
  ['sms', '(909) 555-0132\n(909) 555-0133', '+19095550132; +19095550133'],
  ['sms', '909.555.0132 or +49 30/12345678', '+19095550132; +493012345678'],
  ['voice', '909-555-0132, ext. 4', '+19095550132'],
  ['email', 'a@example.org, b@example.org', 'a@example.org; b@example.org'],
  ['email', 'Lee, Kim <kim@example.org>', 'kim@example.org'],
  ['category', 'Public', 'public'],
])('the %s %j is %s', async ([column, typed, stored]) => {
  const { people, rows } = await twoSchools()
  await people(`id,name,${column}\na,A,"${typed}"\n`)
  expect((await rows('people', 'a'))[0][column]).toBe(stored)
})

test.for([
  ['language', 'Klingonish'],
  ['time zone', 'Pacific Coast'],
  ['category', 'wizard'],
  ['organization', 'nowhere'],
  ['mobile', '9.09556E+09'],
  ['mobile', '909 555 0100 x3'],
  ['email', 'north at example.org'],
  ['name', 'N'.repeat(201)],
])(
  'a bad %s (%#) costs that cell alone, and removes nothing even where the file is the truth',
  async ([column, typed]) => {
    const { people } = await twoSchools()
    const { notes, changes } = await people(`id,fax,${column}\nprincipal-north,909 555 0150,${typed}\n`, {
      sync: 'staff',
    })
    expect(notes).toEqual([{ line: 2, column, cause: saying(/^not used: /) }])
    expect(changes[0].fields).toEqual([
      { field: 'fax', from: [], to: ['+19095550150'] },
      { field: 'list', from: [], to: ['staff'] },
    ])
  },
)

test('contacts beyond the tenth are named', async () => {
  const { people } = await twoSchools()
  const addresses = Array.from({ length: 11 }, (_, at) => `a${at}@example.org`)
  expect((await people(`id,name,email\na,A,${addresses.join(';')}\n`)).notes).toMatchObject([
    { cause: saying(/a10@example.org/) },
  ])
})

test('a row with the id of someone else, or one that has lost its zeros, is skipped', async () => {
  const { people } = await twoSchools()
  await people('id,name\n007,Bond\n')
  expect(await people('id,name\n7,Bond\na,Ann\na,Abe\n')).toMatchObject({
    changes: [{ id: 'a', name: 'Ann' }],
    skipped: [
      { line: 2, cause: saying(/leading zeros/) },
      { line: 4, cause: saying(/someone else, on line 3/) },
    ],
  })
})

test.for([
  ['schools', 'school'],
  ['chemical_plant', 'chemicalplant'],
  ['hospitals', 'hospital'],
  ['schoolDistrict', 'schooldistrict'],
])('no policy names the type %s, and the nearest that one does is %s', async ([type, nearest]) => {
  const { places } = await twoSchools()
  const file = 'name,lat,lon\nA,33.7,-117.8\n'
  expect((await places(file, { type, dryRun: true })).warnings).toEqual([
    saying(new RegExp(`no policy names the type "${type}".* "${nearest}"`)),
  ])
  expect((await places(file, { type: nearest })).warnings).toEqual([])
})

test("a type in a policy's own list is named, and one in a comment is not", async () => {
  const { database, places } = await twoSchools()
  await saveEntry(
    database,
    'policy',
    'own',
    '% orgType(Y, zoo)\nkind(T) :- member(T, [library, museum]).',
    'test',
  )
  const warnings = async (type) =>
    (await places(`name,lat,lon\n${type},33.7,-117.8\n`, { type })).warnings.length
  expect([await warnings('library'), await warnings('zoo')]).toEqual([0, 1])
})
