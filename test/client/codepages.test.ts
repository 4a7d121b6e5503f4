import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { keepCodepages } from '../../client/codepages.ts'
import { builtInCodepage } from '../../core/mxml/codepage.ts'
import { CODEPAGE_RESOURCE, signCodepage } from '../../core/mxml/signed-codepage.ts'
import { Standing } from '../../core/overlay/standing.ts'
import { chunkBundle } from '../../core/swarm/merkle.ts'
import { openNotice } from '../../core/wire/notice.ts'
import { nodeCrypto } from '../../node/crypto.ts'
import { newAuthority } from '../support/authority.ts'
import { scratch } from '../support/folders.ts'

test.for([
  ['notices', 'bundle'],
  ['bundle', 'notices'],
])('a codepage is kept when its %s come before its %s', (order) => {
  const [authority, folder] = [newAuthority(), scratch()]
  const signed = signCodepage(builtInCodepage(), authority)
  const { head, chunks } = chunkBundle({ data: signed, textSize: 0 }, nodeCrypto)
  const data = authority.notice({ bundle: head, resource: { type: CODEPAGE_RESOURCE, name: 'world' } }, [])
  const notices = [{ key: 1, data, notice: openNotice(data, authority.trust) }]
  const came = new Set()
  const archive = {
    notices: () => (came.has('notices') ? notices : []),
    chunks: () => (came.has('bundle') ? chunks : []),
    hasBytes: () => came.has('bundle'),
  }
  for (const type of order) {
    came.add(type)
    keepCodepages({ type, notices, head }, folder, archive, new Standing(authority.trust))
  }
  expect(JSON.parse(readFileSync(join(folder, 'codepages.json'), 'utf8')).codepages).toEqual([
    { id: 'world', signed: Buffer.from(signed).toString('base64') },
  ])
})
