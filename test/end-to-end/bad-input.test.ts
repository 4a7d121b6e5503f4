import { createHash } from 'node:crypto'
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { beforeAll, expect, test } from 'vitest'
import { tocsin } from '../support/cli.ts'
import { deploy, found } from '../support/deployment.ts'
import { scratch, scratchFile } from '../support/folders.ts'

const GRID = 'examples/earthquake-grid.xml'
let data = ''

beforeAll(async () => {
  data = await found()
})

function fingerprint(folder) {
  return readdirSync(folder).map((name) => [
    name,
    createHash('sha256')
      .update(readFileSync(join(folder, name)))
      .digest('hex'),
  ])
}

function expectRefusal({ status, stdout, stderr }, pattern) {
  expect(stderr).toMatch(pattern)
  expect(stderr.trimEnd().split('\n')).toHaveLength(1)
  expect({ status, stdout }).toEqual({ status: 1, stdout: '' })
}

const places = (text) => ['import', 'places', scratchFile('schools.csv', text), '--type', 'school']

test.for([
  [
    'swapped coordinates',
    () => places('name,lat,lon\nB,-118.2,34\nA,-118,34\n'),
    /schools.csv line 2: latitude -118.2 .* swapped\?/,
  ],
  ['no coordinates', () => places('name,city\nA,Ontario\n'), /schools.csv: has no column "latitude"/],
  ['a missing file', () => ['plan', 'nowhere.json'], /^nowhere.json: there is no such file/],
  ['broken JSON', () => ['plan', scratchFile('e.json', '{\n"id": 1,,}')], /e.json line 2: is not valid JSON/],
  [
    'a misspelt field',
    () => ['plan', scratchFile('e.json', '{"id":"a","type":"fire","staus":"Test"}')],
    /e.json: .*staus/,
  ],
  [
    'a cut ShakeMap',
    () => ['plan', scratchFile('grid.xml', readFileSync(GRID).subarray(0, 900))],
    /grid.xml line \d+: /,
  ],
  [
    'a syntax error',
    () => ['plan', GRID, '--policy', scratchFile('p.pl', '\n\naction(X :- .')],
    /p.pl line 3: syntax error/,
  ],
  [
    'an unsafe policy',
    () => ['policy', 'save', scratchFile('p.pl', 'a :- shell(ls).')],
    /p.pl line 1: shell\/1 is not allowed/,
  ],
  ['a template in use', () => ['template', 'remove', 'safe'], /earthquake.*: there is no template "safe"/],
  [
    'an unknown organization',
    () => ['user', 'add', 'head', '--role', 'decision-maker', '--org', 'x'],
    /no organization "x"/,
  ],
  ['an empty policy', () => ['policy', 'save', scratchFile('earthquake.pl', '')], /earthquake.pl: is empty/],
  [
    'a template in a code page',
    () => ['template', 'save', scratchFile('t.json', Buffer.from('{"é":1}', 'latin1'))],
    /t.json: is not UTF-8/,
  ],
  ['a second init', () => ['init'], /already holds a network/],
])('%s gets one line with place and cause, and changes nothing', async ([, args, pattern]) => {
  const before = fingerprint(data)
  expectRefusal(await tocsin([...args(), '--data', data]), pattern)
  expect(fingerprint(data)).toEqual(before)
})

test('there is no default password, and a short one founds nothing', async () => {
  const folder = join(scratch(), 'new')
  expectRefusal(
    await tocsin(['init', '--data', folder], { env: { TOCSIN_PASSWORD: undefined } }),
    /set TOCSIN_PASSWORD/,
  )
  expectRefusal(
    await tocsin(['init', '--data', folder], { env: { TOCSIN_PASSWORD: 'short' } }),
    /8 to 1024 characters/,
  )
  expect(existsSync(folder)).toBe(false)
})

test('wrong usage exits with 2', async () => {
  for (const args of [['nonsense'], ['plan'], ['publisher', '--http', 'x']])
    expect((await tocsin(args)).status).toBe(2)
})

test('a login is refused for a wrong password, another network or plain HTTP, and leaves nothing', async () => {
  const network = await deploy([])
  const folder = join(scratch(), 'client')
  const login = (url, env) => tocsin(['client', 'login', url, '--user', 'admin', '--data', folder], { env })
  expectRefusal(await login(network.url, { TOCSIN_PASSWORD: 'not the password' }), /password is wrong/)
  expectRefusal(await login(`${network.url}/#${'0'.repeat(64)}`), /not the network that the link names/)
  expectRefusal(await login('http://eoc.invalid'), /plain HTTP .* --allow-http/)
  expect(existsSync(folder)).toBe(false)

  expect((await login((await network.admin('network', 'link', network.url)).link)).status).toBe(0)
  for (const each of [folder, network.data]) {
    for (const name of readdirSync(each)) expect(statSync(join(each, name)).mode & 0o077, name).toBe(0)
  }
})
