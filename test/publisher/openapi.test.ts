// Every answer that `eoc.call` gets, in any test, is checked against the document. So is the whole compatibility tour.
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest'
import { checkInBody } from '../../client/device.ts'
import { keyFromSeed, nodeCrypto } from '../../node/crypto.ts'
import { ANSWERS } from '../../publisher/api/answers.ts'
import { createApi } from '../../publisher/http/server.ts'
import { startEoc } from '../support/eoc.ts'
import { answerChecker } from '../support/openapi.ts'

let [eoc, document] = []
beforeAll(async () => {
  eoc = await startEoc()
  document = await eoc.call('GET openapi.json')
})
afterAll(() => eoc.close())

const operations = () =>
  Object.entries(document.paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, { responses }]) => ({
      route: `${method.toUpperCase()} ${path.slice('/api/v1'.length).replace(/{(\w+)}/g, ':$1')}`,
      responses,
    })),
  )

test('every route says what it answers, when it succeeds and when it refuses', () => {
  const isDescribed = ({ content = {} }) => Object.values(content).some(({ schema }) => schema.type)
  const lacking = operations().filter(({ responses }) => {
    const success = responses[200] ?? responses[201] ?? responses[202] ?? {}
    return !(responses[204] || isDescribed(success)) || !isDescribed(responses['4XX'])
  })
  expect(lacking.map(({ route }) => route)).toEqual([])
})

test("no answer is described for a route that is not there, but for the demo's", () => {
  const served = operations().map(({ route }) => route)
  expect(served.toSorted()).toEqual(
    Object.keys(ANSWERS)
      .filter((route) => !route.includes(' /demo'))
      .sort(),
  )
})

test.for([
  ['a missing field', { value: { entries: 1 } }, /required property 'head'/],
  ['a wrong type', { value: { entries: '1', head: 'a' } }, /entries must be integer/],
  ['a field that is not named', { value: { entries: 1, head: 'a', more: 1 } }, /additional properties more/],
  ['another status', { status: 201 }, /201 application\/json is not in the document/],
  ['another media type', { mediaType: 'text/csv' }, /text\/csv is not in the document/],
])('the check of answers finds %s', ([, change, fault]) => {
  const good = { status: 200, mediaType: 'application/json', value: { entries: 1, head: 'a' } }
  const faultsOf = (answer) => answerChecker(document)('GET /audit/verification', answer)
  expect(faultsOf(good)).toEqual([])
  expect(faultsOf({ ...good, ...change })).toEqual([expect.stringMatching(fault)])
})

test("a device's answers fit the document", async () => {
  const trust = { root: eoc.installation.authority.root, crypto: nodeCrypto }
  const body = checkInBody(keyFromSeed(new Uint8Array(32).fill(9)), trust)
  expect(await eoc.call('POST devices', body, eoc.admin)).toMatchObject({ code: 201, name: 'Test EOC' })
  expect(await eoc.call('POST check-ins', body)).toMatchObject({ code: 200, name: 'Test EOC' })
  expect(await eoc.call('POST receipts', { receipts: [] })).toEqual({ code: 200, accepted: 0 })
})

test('an answer that departs from its schema is served whole all the same', async () => {
  const odd = { users: 'not a list', more: 1 }
  const api = createApi({ installation: eoc.installation }, [
    (routes) => routes.get('/demo', { config: { allow: 'anyone' } }, () => odd),
  ])
  onTestFinished(() => api.close())
  const response = await api.inject('/api/v1/demo')
  expect([response.statusCode, response.json()]).toEqual([200, odd])
})
