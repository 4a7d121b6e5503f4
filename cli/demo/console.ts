import { hash, randomBytes } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { z } from 'zod'
import { type Page, servePage } from '../../client/page/server.ts'
import { Refusal } from '../../core/refusal.ts'
import { callPublisher } from '../../node/publisher-api.ts'
import type { Routes, Submitted } from '../../publisher/index.ts'
import { handOverSession, OPERATORS, PEOPLE, startSession } from '../../publisher/index.ts'
import { examplePath } from './examples.ts'
import type { DemoNetwork } from './network.ts'
import { eventForm, readSteps } from './scenarios.ts'

const LABELS: Record<string, string> = {
  'early-warning': 'Earthquake early warning',
  shakemap: 'Earthquake ShakeMap',
  chlorine: 'Chlorine spill',
  tsunami: 'Tsunami',
  lockdown: 'Lockdown of three schools',
}

/** The id that the early warning and the ShakeMap share. */
const EARTHQUAKE = 'fictional-ontario'

/** The routes that put the scenarios, the roles and the clients' pop-ups into the console. `key` opens them. */
export function demoConsole(
  stage: Promise<DemoNetwork>,
  running: AsyncDisposableStack,
): { routes: Routes; key: string } {
  const key = randomBytes(12).toString('base64url')
  const pages = new Map<string, Page>()
  const served = stage.then(async (network) => {
    for (const { organization, client } of network.sites) {
      const page = await servePage(client)
      if (running.disposed) await page.stop()
      else
        pages.set(
          organization.id,
          running.adopt(page, () => page.stop()),
        )
    }
    return network
  })
  let earthquakes = 1
  const routes: Routes = (api) => {
    api.get('/demo', { config: { allow: PEOPLE } }, async ({ caller }) => ({
      users: (await stage).users,
      scenarios: readSteps().map(({ name, title }) => ({ name, title, label: LABELS[name] ?? name })),
      popups: Object.fromEntries(
        OPERATORS.includes(caller.role) ? Array.from(pages, ([id, { url }]) => [id, url]) : [],
      ),
    }))

    const body = z.object({ key: z.string(), user: z.string() })
    api.post('/demo/sessions', { config: { allow: 'anyone' }, schema: { body } }, async (request, reply) => {
      const { users, database } = await stage
      const user = users.find(({ name }) => name === request.body.user)
      if (!user || hash('sha256', request.body.key) !== hash('sha256', key))
        throw new Refusal('open the link that the demo printed', 'unauthenticated')
      return handOverSession(request, reply, await startSession(database, user))
    })

    const params = z.object({ name: z.string() })
    api.post(
      '/demo/scenarios/:name',
      { config: { allow: OPERATORS }, schema: { params } },
      async ({ params: { name } }) => {
        // An earthquake that has had its ShakeMap gets no early warning, so each of those begins a new one.
        if (name === 'early-warning') earthquakes++
        return handIn(await served, name, `${EARTHQUAKE}-${earthquakes}`)
      },
    )
  }

  return { key, routes }
}

/** It waits for whoever clicked, unless a fast policy sends it. An operator's token may repeat an earlier event. */
async function handIn({ url, token }: DemoNetwork, name: string, earthquake: string): Promise<Submitted> {
  const step = readSteps().find((each) => each.name === name)
  if (!step) throw new Refusal(`there is no scenario "${name}"`, 'missing')
  for (const body of step.conditions ?? []) await callPublisher(url, 'conditions', { body, token })
  const event = readFileSync(examplePath(step.event), 'utf8').replace(EARTHQUAKE, earthquake)
  return callPublisher(url, 'events?exercise=true', { body: eventForm(event), token })
}
