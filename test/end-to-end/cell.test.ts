import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { fetchCodepages, storedCodepages } from '../../client/codepages.ts'
import { readIdentity } from '../../client/identity.ts'
import { toHex } from '../../core/bytes.ts'
import { readKeys } from '../../publisher/store/keys.ts'
import { newAuthority } from '../support/authority.ts'
import { osmoCbcStandIn } from '../support/cell-gateways.ts'
import { tocsin, tocsinJson } from '../support/cli.ts'
import { deploy, found, runClient } from '../support/deployment.ts'
import { scratchFile } from '../support/folders.ts'

const FLOOD = readFileSync('examples/flood-alert.xml', 'utf8').replace('>Exercise<', '>Actual<')
const [INSIDE, OUTSIDE] = ['33.68,-117.79', '33.75,-117.79']

test('segments decode in any order, and a missing one is named and prints nothing', async () => {
  const { bytes, segments } = await tocsinJson(['mxml', 'encode', '-', '--method', 'jit'], { input: FLOOD })
  expect(bytes).toBeLessThan(FLOOD.length / 3)
  const whole = await tocsin(['mxml', 'decode'], {
    input: [...segments.toReversed(), '', segments[0]].join('\r\n'),
  })
  expect(whole).toMatchObject({ status: 0, stdout: expect.stringContaining('<event>Flash flood</event>') })
  const gap = await tocsin(['mxml', 'decode'], { input: segments.slice(1).join('\n') })
  expect(gap).toEqual({
    status: 1,
    stdout: '',
    stderr: expect.stringMatching(/^standard input: .* 1 is missing\n$/),
  })
})

test('the handset reads the pages that "cbs encode" prints', async () => {
  const { pages, broadcasts } = await tocsinJson(['cbs', 'encode', '-'], { input: FLOOD })
  expect(pages).toEqual([1, 2].map((page) => expect.stringMatching(`^4000111801${page}2[\\da-f]{164}$`)))
  const input = broadcasts.at(-1).pages.join('\n')
  expect(await tocsinJson(['handset', '--at', INSIDE], { input })).toMatchObject({ event: 'alert' })
  expect(await tocsinJson(['handset', '--at', OUTSIDE], { input })).toMatchObject({ cause: 'outside' })
})

test('a codepage reaches a client over the overlay and a handset by HTTP, and a revoked key is no longer believed', async () => {
  const deployment = await deploy([['examples/hospitals.csv', '--type', 'hospital']])
  const [{ id: hospital }] = (await deployment.api('organizations')).organizations
  const { folder } = await runClient(await deployment.logIn(hospital))
  const made = await tocsin(['codepage', 'make', '--region', 'irvine', '--bounds=-118,33,-117,34'])
  const file = scratchFile('irvine.json', made.stdout)
  const forbidden = await deployment.api('codepages', {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: made.stdout,
  })
  expect(forbidden.error).toMatch(/role operator may not/)
  await deployment.admin('codepage', 'add', file)
  const regions = ({ codepages }) => codepages.map(({ region }) => region)
  await expect.poll(() => regions(storedCodepages(folder))).toEqual(['irvine'])

  const { root } = readIdentity(folder).trust
  expect(regions(await fetchCodepages(deployment.url, root, [-117.79, 33.68]))).toEqual(['world', 'irvine'])
  expect(regions(await fetchCodepages(deployment.url, root, [13.4, 52.5]))).toEqual(['world'])
  await expect(fetchCodepages(deployment.url, newAuthority().root)).rejects.toThrow(/signature is not valid/)

  const encode = ['mxml', 'encode', '-', '--sign', '--codepage', file, '--data', deployment.data]
  const input = (await tocsin(encode, { input: FLOOD })).stdout
  for (const source of [
    ['--data', folder],
    ['--from', deployment.url, '--root', toHex(root)],
  ])
    expect(await tocsinJson(['handset', '--at', INSIDE, ...source], { input })).toMatchObject({
      verified: true,
    })

  const { key } = await deployment.admin('key', 'replace', '--revoke')
  const held = () => [storedCodepages(folder).publishers.keys.map(toHex), regions(storedCodepages(folder))]
  await expect.poll(held).toEqual([[key], ['irvine']])
  expect(await tocsin(['handset', '--data', folder], { input })).toMatchObject({ status: 1, stdout: '' })
})

test("a policy's broadcast reaches a stand-in for osmo-cbc and a handset, and so does its cancellation", async () => {
  const centre = await osmoCbcStandIn()
  const deployment = await deploy([])
  const policy = scratchFile('cell.pl', 'action(X, broadcast(relay, cell, area)) :- event(X, _).\n')
  await deployment.admin('policy', 'save', policy)
  await deployment.admin('channel', 'add', 'campus', `${centre.url}?whole-network=yes`)
  const { dispatch } = await deployment.operator('send', scratchFile('flood.xml', FLOOD), '--confirm')
  const [plain, coded] = [4376, 40_966].map((identifier) => () => centre.active.get(identifier)?.text)
  await expect.poll(coded).toBeDefined()
  expect(plain()).toMatch(/^Flash flood: keep away from creeks and underpasses. Move to higher ground/)
  expect(plain()).toMatch(/ \(.+, \w{3} \d+, \d+:\d\d [AP]M \w+\. .+\)$/)
  const warning = coded()

  await deployment.operator('cancel', dispatch)
  await expect.poll(() => coded() ?? warning).not.toBe(warning)
  expect(plain()).toMatch(/^cancel/i)
  const root = toHex(readKeys(deployment.data).authority.root)
  const handset = ['handset', '--at', INSIDE, '--from', deployment.url, '--root', root]
  const { stdout } = await tocsin(handset, { input: warning + coded() })
  expect(stdout).toMatch(
    /^ALERT (\w+) \(signature verified\)\n {2}Flash flood.*\nAlert \1 was cancelled.\n$/s,
  )
})

test('"channel test" uses the test identifier only', async () => {
  const centre = await osmoCbcStandIn()
  const data = await found([])
  await tocsinJson(['channel', 'add', 'campus', centre.url, '--data', data])
  await tocsinJson(['channel', 'test', 'campus', '--to', 'all', '--text', 'Hello', '--data', data])
  expect([...centre.active.keys()]).toEqual([4398, 40_988])
  expect(centre.active.get(4398).text).toMatch(/^TEST.*Hello/)
})
