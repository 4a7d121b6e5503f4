import { execFileSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { parse } from 'csv-parse/sync'
import { expect, test } from 'vitest'
import { tocsinJson } from '../support/cli.ts'
import {
  callPage,
  deploy,
  found,
  NORTHRIDGE,
  pageView,
  REAL_PLACES,
  runClient,
} from '../support/deployment.ts'
import { scratchFile } from '../support/folders.ts'
import { needsShared, needsTool, shared } from '../support/needs.ts'

const expected = () => parse(readFileSync(shared('northridge-expected.csv')), { columns: true })
const isRed = ({ mmi }) => Number(mmi) >= 7

const DISTRICT_RULE = `action(X, sendmessage(evacuationprogess,
    (organization(Y), orgType(Y, schooldistrict), organization(S), orgType(S, school), inredregion(X, S), partOf(S, Y)),
    schoollist)) :- event(X, earthquake), hasMagnitude(X, M), M > 6.5.`

test("the paper's rules find the schools, districts and hospitals that SciPy found", async (context) => {
  needsShared(context)
  const data = await found([
    ...REAL_PLACES,
    [shared('places/epa-tri-2019-socal.csv'), '--type', 'chemicalplant', '--id', 'TRIFD'],
  ])
  const plan = async (policy) =>
    (await tocsinJson(['plan', ...NORTHRIDGE, '--data', data, '--policy', policy])).messages
  const everySchool = (goal, merging) =>
    scratchFile(
      'rule.pl',
      `action(_, sendmessage(safe, (organization(Y), orgType(Y, school), ${goal}), ${merging})).`,
    )
  const red = expected().filter(isRed)

  const schools = await plan('examples/red-schools.pl')
  expect(schools.map(({ template }) => template)).toEqual(['evacuate'])
  expect(schools[0].organizations).toHaveLength(649)
  expect(schools[0].organizations.toSorted()).toEqual(red.map((row) => row.CDSCode).sort())

  const [districts] = await plan(scratchFile('districts.pl', DISTRICT_RULE))
  expect(districts.organizations).toHaveLength(18)
  expect(new Set(districts.organizations)).toEqual(new Set(red.map((row) => row.District)))
  expect(Object.values(districts.details).flatMap(([list]) => list.places)).toHaveLength(649)

  const [{ details }] = await plan(everySchool('true', 'nearbyhospitals'))
  for (const row of expected()) {
    const [nearest] = details[row.CDSCode][0].places
    expect(nearest.id, row.CDSCode).toBe(row.nearest_open_hospital_outside_red)
    expect(nearest.distanceKm).toBeCloseTo(Number(row.km_to_that_hospital), 1)
  }

  const [nearPlants] = await plan(everySchool('within(2, chemicalplant, Y)', 'chemicalnearby'))
  const near = new Set(nearPlants.organizations)
  const clear = expected().filter((row) => Math.abs(row.km_to_nearest_chemical_facility - 2) > 0.01)
  expect(clear.filter((row) => near.has(row.CDSCode) !== row.km_to_nearest_chemical_facility < 2)).toEqual([])
})

test('the Northridge earthquake reaches the right schools across separate processes', async (context) => {
  needsShared(context)
  const xmllint = needsTool(context, 'xmllint')
  const [red, hidden] = [expected().find(isRed), expected().findLast(isRed)]
  const safe = expected().find(({ mmi }) => mmi !== '' && mmi < 5)
  const network = await deploy(REAL_PLACES)
  const folders = await Promise.all([red, safe, hidden].map((school) => network.logIn(school.CDSCode)))
  const [redClient, safeClient] = await Promise.all(folders.slice(0, 2).map((folder) => runClient(folder)))
  // Its one neighbour is the safe school's client, over WebSockets.
  const hiddenClient = await runClient(folders[2], [
    '--via',
    safeClient.addresses.find((address) => address.includes('/ws/')),
  ])

  // It is long past, so it waits for a second look.
  const { plan } = await network.operator('send', ...NORTHRIDGE, '--confirm')
  const { dispatch } = await network.operator('confirm', plan)

  for (const [client, school] of [
    [redClient, red],
    [hiddenClient, hidden],
  ]) {
    expect((await client.event('alert', { dispatch })).headline).toMatch(/evacuate/)
    const { details, cap } = await client.event('details', { dispatch })
    expect(details.find(({ kind }) => kind === 'nearbyhospitals').places[0].id).toBe(
      school.nearest_open_hospital_outside_red,
    )
    expect(cap).toEqual([expect.stringContaining(school.CDSCode)])
    execFileSync(xmllint, ['--noout', '--quiet', '--schema', shared('cap/schema/CAP-v1.2.xsd'), '-'], {
      input: cap[0],
    })
  }
  expect((await pageView(hiddenClient)).connection.peers).toBe(1)
  await safeClient.event('details', { dispatch })
  expect(safeClient.all('alert').map(({ headline }) => headline)).toEqual([
    expect.stringMatching(/no action needed/),
  ])

  const [{ id }] = (await pageView(redClient)).warnings
  await callPage(redClient, `warnings/${id}/acknowledged`, 'POST')
  const acknowledged = async () =>
    (await network.api(`dispatches/${dispatch}`)).organizations.filter((each) => each.acknowledged)
  await expect.poll(acknowledged).toMatchObject([{ id: red.CDSCode }])
})
