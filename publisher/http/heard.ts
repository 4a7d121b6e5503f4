import { z } from 'zod'
import { OPERATORS } from '../model/roles.ts'
import { ask, askingAgain, laterQuestion } from '../release/ask.ts'
import { heardAbout, notePhoned, phoneNote } from '../release/heard.ts'
import { openCalls, takeCall } from '../release/help.ts'
import { allow, type Routes } from './context.ts'

const params = z.object({ id: z.string().max(100) })

/** Asking a warning's recipients, and what they say back. */
export const heardRoutes: Routes = (api, services) => {
  const { database } = services.installation
  const byId = allow(OPERATORS, { params })

  api.get('/dispatches/:id/answers', byId, ({ params }) => heardAbout(database, params.id))

  api.post(
    '/dispatches/:id/answers',
    allow(OPERATORS, { params, body: phoneNote }),
    ({ params, body, caller }) => notePhoned(database, params.id, body, caller.name),
  )

  const asking = allow(OPERATORS, { params, body: laterQuestion })
  api.post('/dispatches/:id/ask', asking, async ({ params, body, caller }, reply) => {
    const released = await ask(services, params.id, { question: body }, caller)
    return reply.code(released.dispatch ? 201 : 202).send(released)
  })

  const again = allow(OPERATORS, { params, body: askingAgain.nullish() })
  api.post('/dispatches/:id/ask-again', again, ({ params, body, caller }) =>
    ask(services, params.id, body ?? { deputies: false }, caller),
  )

  api.get('/help', allow(OPERATORS), async () => ({ calls: await openCalls(database) }))

  api.post('/help/:id/take', byId, ({ params, caller }) => takeCall(database, params.id, caller.name))
}
