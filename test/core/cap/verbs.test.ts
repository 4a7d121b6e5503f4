import { expect, test } from 'vitest'
import { capText } from '../../support/cap-text.ts'
import { tocsin } from '../../support/cli.ts'
import { scratchFile } from '../../support/folders.ts'

test('an alert that fails the check passes it after "cap read" and "cap write"', async () => {
  const odd = scratchFile('odd.xml', capText({ severity: 'High', area: '<polygon>1,1 1,2 2,2</polygon>' }))
  const check = await tocsin(['cap', 'check', odd])
  expect(check).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/line 12: error: <severity> "High".*2 errors/s),
  })

  const read = await tocsin(['cap', 'read', 'nowhere.xml', odd])
  expect(read).toMatchObject({ status: 1, stderr: 'nowhere.xml: there is no such file\n' })
  const alert = { identifier: 'a1', info: [{ area: [{ polygon: ['1,1 1,2 2,2 1,1'] }] }] }
  expect(JSON.parse(read.stdout)).toMatchObject({ file: odd, alert, warnings: { length: 2 } })

  const written = await tocsin(['cap', 'write', '-', '--edxl'], { input: read.stdout })
  const again = await tocsin(['cap', 'check', '-'], { input: written.stdout })
  expect(again).toMatchObject({ status: 0, stdout: 'standard input: valid\n' })
})
