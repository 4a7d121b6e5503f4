import type { FastifyRequest } from 'fastify'
import { z } from 'zod'
import { Refusal } from '../../core/refusal.ts'
import { catalogKind } from '../model/catalog.ts'
import type { Submission } from '../model/event.ts'
import { DROP_OUT_CHOICES } from '../model/plan.ts'
import { isOperator, OPERATORS, OPERATORS_AND_SOURCES } from '../model/roles.ts'
import { handIn } from '../release/hand-in.ts'
import { listPastEvents, loadPastEvent } from '../release/past-events.ts'
import { previewEvent } from '../release/preview.ts'
import { allow, MAX_UPLOAD_BYTES, type Routes, takeRawBodies } from './context.ts'
import { bodyOf, readForm } from './form.ts'

const FIELDS = ['event', 'shakemap', 'header', 'attachment', 'draft']

const flag = z.stringbool().default(false)
// Strict, since a misspelt "exercise" would otherwise send a real warning.
const sending = z
  .strictObject({ confirm: flag, hold: flag, exercise: flag, dropOuts: z.enum(DROP_OUT_CHOICES).optional() })
  .refine(({ confirm, hold }) => !(confirm && hold), 'give "confirm" or "hold", not both')
const trying = z.strictObject({
  exercise: flag,
  explain: z.string().optional(),
  /** What the form's draft is, and the entry that it stands in for. */
  kind: catalogKind.default('policy'),
  name: z.string().max(64).default('draft'),
  /** Leaves out every other policy. */
  alone: flag,
  /** A plan whose event is tried again, so that the form needs none. */
  past: z.string().max(100).optional(),
})

export const eventRoutes: Routes = (api, services) => {
  const { database } = services.installation
  takeRawBodies(api)

  const submitting = {
    ...allow(OPERATORS_AND_SOURCES, { querystring: sending }),
    bodyLimit: MAX_UPLOAD_BYTES,
  }
  api.post('/events', submitting, async (request, reply) => {
    const { confirm, hold, exercise, dropOuts } = request.query
    if (dropOuts && !isOperator(request.caller))
      throw new Refusal('only an operator may say what those who drop out are told', 'forbidden')
    if (confirm && !isOperator(request.caller))
      throw new Refusal(
        'a source may propose a plan but not confirm it. Send it without --confirm.',
        'forbidden',
      )
    const { submission, draft } = await readUpload(request)
    if (draft !== undefined) throw new Refusal('body: a draft can only be tried, at /previews')
    const mode = confirm ? 'confirm' : hold ? 'hold' : 'propose'
    const answer = await handIn(services, { ...submission, exercise }, request.caller, { mode, dropOuts })
    return reply.code(answer.dispatch ? 201 : 202).send(answer)
  })

  api.get('/events', allow(OPERATORS), async () => ({ events: await listPastEvents(database) }))

  const params = z.object({ plan: z.string().max(100) })
  api.get('/events/:plan', allow(OPERATORS, { params }), async ({ params }) => {
    const { event, shakeMap } = await loadPastEvent(database, params.plan)
    return { text: new TextDecoder().decode(event.data), shakeMap: shakeMap?.name }
  })

  const previewing = { ...allow(OPERATORS, { querystring: trying }), bodyLimit: MAX_UPLOAD_BYTES }
  api.post('/previews', previewing, async (request) => {
    const { kind, name, alone, exercise, explain, past } = request.query
    const earlier = past === undefined ? undefined : await loadPastEvent(database, past)
    const { submission, draft: text } = await readUpload(request, earlier)
    const draft = text === undefined ? undefined : { kind, name, text }
    return previewEvent(services, { ...submission, exercise }, { draft, alone, explain })
  })
}

/** The body is the event itself, or a form with the event and the files that go with it. */
async function readUpload(
  request: FastifyRequest,
  earlier?: Submission,
): Promise<{ submission: Submission; draft?: string }> {
  const parts = await readForm(request, FIELDS)
  if (!parts) return { submission: earlier ?? { event: { name: 'event', data: bodyOf(request) } } }
  const [[event] = [], [shakeMap] = [], [shakeMapHeader] = [], attachments = [], [draft] = []] = parts
  const submission = earlier ?? (event && { event, shakeMap, shakeMapHeader })
  if (!submission) throw new Refusal('body: the field "event" is missing')
  return { submission: { ...submission, attachments }, draft: draft && new TextDecoder().decode(draft.data) }
}
