import { expect, test } from 'vitest'
import { deploy, EXAMPLE_PLACES } from '../support/deployment.ts'
import { scratchFile } from '../support/folders.ts'
import { kannelUrl, mailServer, standIn } from '../support/gateways.ts'

const SCHOOL = 'ontario-school-04'

test('a released warning goes by text and mail, climbs to the deputy, and is answered by the link', async () => {
  const [sms, { mails, host }] = [await standIn(), await mailServer()]
  const network = await deploy(EXAMPLE_PLACES.slice(0, 1))
  const { admin, operator } = network
  const plan = { duties: { '*': { deciders: ['head'], deputies: ['deputy'] } }, escalateAfterMinutes: 0.01 }
  await Promise.all([
    admin('channel', 'add', 'sms', kannelUrl(sms)),
    admin('channel', 'add', 'mail', `smtp://${host}?from=alerts@eoc.example&callback=${network.url}`),
    admin('person', 'set', 'head', '--contact', 'sms:(909) 555-0100'),
    admin('person', 'set', 'deputy', '--contact', 'email:deputy@school.example', '--full-cap'),
  ])
  await admin('organization', 'save', SCHOOL, scratchFile('plan.json', JSON.stringify(plan)))
  const files = [scratchFile('routes.txt', 'North gate'), scratchFile('film.mp4', Buffer.alloc(7_000_001))]
  const attach = files.flatMap((file) => ['--attach', file])
  const { dispatch } = await operator('send', 'examples/earthquake-grid.xml', '--confirm', ...attach)

  const report = async () => (await network.api(`dispatches/${dispatch}/deliveries`)).deliveries
  await expect.poll(report).toMatchObject([{ state: 'sent' }, { state: 'sent' }])
  expect(sms.taken[0].query).toMatchObject({ to: '+19095550100', text: expect.stringMatching(/^EXERCISE/) })
  const [{ attachments, text }] = mails
  expect(attachments.map(({ filename }) => filename)).toEqual(['map.png', 'routes.txt', 'alert.xml'])
  expect(text).toContain('Too large for e-mail: film.mp4')

  await fetch(/http:\S+\/answers\/\S+/.exec(text)[0], { method: 'POST' })
  const { organizations } = await operator('deliveries', dispatch)
  const counts = { sms: { sent: 1 }, email: { acknowledged: 1 } }
  expect(organizations).toMatchObject([{ id: SCHOOL, acknowledged: true, counts }])
})
