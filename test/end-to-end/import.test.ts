import { expect, onTestFinished, test } from 'vitest'
import { tocsin } from '../support/cli.ts'
import { startEoc } from '../support/eoc.ts'
import { scratchFile } from '../support/folders.ts'

async function running() {
  const eoc = await startEoc()
  onTestFinished(() => eoc.close())
  const run = (...args) => tocsin(['import', ...args, '--data', eoc.installation.folder])
  return { eoc, run }
}

test('the command line says what an import changes and ignores, stops a large removal, and undoes', async () => {
  const { run } = await running()
  const sync = (text, ...flags) => run('people', scratchFile('staff.csv', text), '--sync', 'staff', ...flags)
  const first = await sync('id,name,cell,Room\na,Ann,909 555 0101,1\nb,Bob,12,2\nc,Cy,,3\n')
  expect(first.stdout).toMatch(/^Added 3 people. Updated 0, skipped 0.\n {2}added Ann \(a\)\n/)
  expect(first.stderr).toMatch(/staff.csv line 3, cell: not used: "12".*\n.*columns not used: "Room"/)

  const next = 'id,name,cell\na,Ann,909 555 0102\n'
  expect(await sync(next)).toMatchObject({
    status: 1,
    stdout: '',
    stderr: expect.stringMatching(/2 would leave/),
  })
  const { stdout } = await sync(next, '--allow-removals', '2')
  expect(stdout).toMatch(
    /changed Ann \(a\): sms \+19095550101 → \+19095550102\n {2}removed Bob .*\n {2}removed Cy /,
  )
  expect(stdout).toContain('tocsin import undo 2')
  expect((await run('undo')).stdout).toMatch(/^Undid import 2, .*\n {2}added Bob/)
  expect((await run('history')).stdout).toMatch(/^1 .* people .*staff.csv +3 added, 0 changed, 0 removed\n$/)
})

test('a place under a warning in force outlasts the undoing of its import', async () => {
  const { eoc, run } = await running()
  await run('places', scratchFile('s.csv', 'name,lat,lon\nWet,35,-119\nDry,35.5,-119\n'), '--type', 'school')
  await eoc.call('POST events?confirm=true', { id: 'water', type: 'flood', areas: [{ circle: '35,-119 1' }] })
  expect((await eoc.call('DELETE imports/1', undefined, eoc.admin)).code).toBe(409)
  expect(await eoc.call('DELETE imports/1?partly=true', undefined, eoc.admin)).toMatchObject({
    changes: [{ action: 'remove', id: 'Dry' }],
    kept: [{ id: 'Wet', cause: 'it is under a warning in force' }],
  })
})
