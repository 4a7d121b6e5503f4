import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { PASSWORD } from '../support/cli.ts'
import { deploy, runClient } from '../support/deployment.ts'

const GRID = 'examples/earthquake-grid.xml'

async function call({ url }, route, token, body = undefined, method = body === undefined ? 'GET' : 'POST') {
  const json = body !== undefined && !Buffer.isBuffer(body)
  const headers = { authorization: `Bearer ${token}`, ...(json && { 'content-type': 'application/json' }) }
  const response = await fetch(`${url}/api/v1/${route}`, {
    method,
    headers,
    body: json ? JSON.stringify(body) : body,
  })
  return { code: response.status, ...(response.status === 204 ? {} : await response.json()) }
}

test('a source can only propose, an operator releases, and twice is once', async () => {
  const network = await deploy()
  const client = await runClient(await network.logIn('ontario-school-04'))
  const { token: source } = await network.admin('token', 'add', 'feed', '--role', 'source')
  const grid = readFileSync(GRID)

  expect((await call(network, 'events', 'nonsense', grid)).code).toBe(401)
  expect((await call(network, 'events?confirm=true', source, grid)).code).toBe(403)
  const { plan, dispatch } = await call(network, 'events', source, grid)
  expect(dispatch).toBeUndefined()
  expect((await call(network, `plans/${plan}/release`, source, {})).code).toBe(403)
  expect(await network.operator('status')).toMatchObject({ plans: [{ id: plan }], dispatches: [] })

  const first = await network.operator('confirm', plan)
  expect((await client.event('alert', { dispatch: first.dispatch })).headline).toMatch(/^EXERCISE/)
  expect(await network.operator('confirm', plan)).toMatchObject({ dispatch: first.dispatch, repeated: true })
  expect(await network.operator('send', GRID, '--confirm')).toMatchObject({
    dispatch: first.dispatch,
    repeated: true,
  })
})

test('a session sees its own organizations, and ends on logout', async () => {
  const network = await deploy()
  await network.admin('user', 'add', 'head', '--role', 'decision-maker', '--org', 'irvine-school-01')
  const { token } = await call(network, 'sessions', '', { user: 'head', password: PASSWORD })
  expect((await call(network, 'organizations', token)).organizations).toMatchObject([
    { id: 'irvine-school-01' },
  ])
  expect((await call(network, 'dispatches', token)).code).toBe(403)
  await call(network, 'session', token, undefined, 'DELETE')
  expect((await call(network, 'organizations', token)).code).toBe(401)

  const { organizations } = await network.api('organizations?type=hospital&box=-118,33.9,-117,34.5')
  expect(organizations.map(({ id }) => id)).toEqual(
    [1, 2, 3, 4, 5, 6].map((number) => `ontario-hospital-0${number}`),
  )
})

test('guessing at one password is stopped, and others at that address still log in', async () => {
  const network = await deploy([])
  await network.admin('user', 'add', 'duty', '--role', 'operator')
  const logIn = async (user, password) => (await call(network, 'sessions', '', { user, password })).code
  const codes = await Promise.all(Array.from({ length: 12 }, (_, guess) => logIn('admin', `guess ${guess}`)))
  expect(codes.sort()).toEqual([...Array(10).fill(401), 429, 429])
  expect(await logIn('admin', PASSWORD)).toBe(429)
  expect(await logIn('duty', PASSWORD)).toBe(201)
})
