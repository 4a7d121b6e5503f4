import { expect, test } from 'vitest'
import { examine } from '../../publisher/admin/doctor.ts'
import { recordReport } from '../../publisher/delivery/answers.ts'
import { sendCode } from '../../publisher/delivery/contacts.ts'
import { listPeople } from '../../publisher/directory/people.ts'
import { expectAccessible, useConsole } from '../support/console.ts'

const stage = useConsole()

test('readiness and the doctor name a number that replied STOP, and the hazards that have lost their policy', async (context) => {
  const { eoc } = stage
  expect(await eoc.call('GET readiness')).toMatchObject({ failingContacts: [], unwarnedHazards: [] })

  const person = (await listPeople(eoc.database)).find(({ contacts }) => contacts[0]?.channel === 'sms')
  await sendCode(eoc.installation, person.id, 0)
  await recordReport(eoc.database, 'inbox-sms', { from: person.contacts[0].address, reply: 'STOP' })
  expect((await eoc.call('DELETE policies/areas', undefined, eoc.admin)).code).toBeLessThan(300)
  const unwarned = 'flood heat hurricane intruder landslide tornado tsunami wildfire winterstorm'.split(' ')
  expect(await eoc.call('GET readiness')).toMatchObject({
    failingContacts: [{ person: person.id }],
    unwarnedHazards: unwarned,
  })
  const findings = (await examine(eoc.installation, { listen: [] })).map(({ text }) => text)
  expect(findings).toContain(`no policy would warn anyone of: ${unwarned.join(', ')}`)
  expect(findings).toContainEqual(expect.stringMatching(`^${person.id}, sms .*STOP`))

  const page = await stage.open(context, 'admin')
  await page.getByRole('link', { name: '9 hazards with no policy' }).waitFor()
  await expectAccessible(page)
  await page.getByRole('link', { name: '1 contact that a warning may not reach' }).click()
  await page.getByRole('row', { name: new RegExp(`${person.name}.*cannot be texted`) }).waitFor()
  await expectAccessible(page)
})
