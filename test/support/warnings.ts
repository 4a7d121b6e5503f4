import { randomBytes } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { expect } from 'vitest'
import { callPage, pageView } from './deployment.ts'
import { scratchFile } from './folders.ts'

/** These lie inside the example flood alert, and the last one outside. */
export const FLOODED = readFileSync('examples/schools.csv', 'utf8')
  .split('\n')
  .map((line) => line.split(','))
  .filter(([, , y, x]) => y > 33.66 && y < 33.7 && x > -117.82 && x < -117.76)
  .map(([id]) => id)
export const DRY = 'ontario-school-01'

/** The example alert under another identifier, with some of its text replaced. */
export function floodAlert(identifier, ...replacements) {
  const text = readFileSync('examples/flood-alert.xml', 'utf8').replace('fictional-flood-1', identifier)
  return scratchFile(
    'alert.xml',
    replacements.reduce((edited, [from, to]) => edited.replace(from, to), text),
  )
}

export function attachmentOf(bytes, name = 'plan.pdf') {
  const data = randomBytes(bytes)
  return { name, data, path: scratchFile(name, data) }
}

/** Waits until the client's page gives this attachment of its first warning, byte for byte. */
export async function expectAttachment(client, { name, data }) {
  await expect.poll(async () => (await pageView(client)).warnings[0]?.arrived).toBe('media')
  const [{ id }] = (await pageView(client)).warnings
  const { attachments } = await (await callPage(client, `warnings/${id}/details`)).json()
  const response = await callPage(
    client,
    `warnings/${id}/attachments/${attachments.findIndex((each) => each.name === name)}`,
  )
  expect(data.equals(await response.bytes())).toBe(true)
}
