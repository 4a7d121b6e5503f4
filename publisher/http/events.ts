import type { FastifyRequest } from 'fastify'
import { z } from 'zod'
import { Refusal } from '../../core/refusal.ts'
import { oneLine, shorten } from '../../core/text/plain.ts'
import type { Attachment } from '../../core/wire/bundle.ts'
import { catalogKind } from '../model/catalog.ts'
import type { InputFile, Submission } from '../model/event.ts'
import { DROP_OUT_CHOICES } from '../model/plan.ts'
import { isOperator, OPERATORS, OPERATORS_AND_SOURCES } from '../model/roles.ts'
import { handIn } from '../release/hand-in.ts'
import { listPastEvents, loadPastEvent } from '../release/past-events.ts'
import { previewEvent } from '../release/preview.ts'
import { allow, MAX_UPLOAD_BYTES, type Routes, takeRawBodies } from './context.ts'

const MAX_ATTACHMENTS = 32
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
  const data = (request.body ?? Buffer.alloc(0)) as Buffer<ArrayBuffer>
  const type = request.headers['content-type'] ?? ''
  if (!/^multipart\/form-data/i.test(type))
    return { submission: earlier ?? { event: { name: 'event', data } } }
  const form = await new Response(data, { headers: { 'content-type': type } }).formData().catch(() => {
    throw new Refusal('body: is not a well-formed multipart form')
  })
  const unknown = [...form.keys()].find((field) => !FIELDS.includes(field))
  if (unknown)
    throw new Refusal(`body: "${shorten(unknown, 40)}" is not one of the fields ${FIELDS.join(', ')}`)
  const [[event] = [], [shakeMap] = [], [shakeMapHeader] = [], attachments = [], [draft] = []] =
    await Promise.all(
      FIELDS.map((field) => Promise.all(form.getAll(field).map((value) => readPart(field, value)))),
    )
  const submission = earlier ?? (event && { event, shakeMap, shakeMapHeader })
  if (!submission) throw new Refusal('body: the field "event" is missing')
  if (attachments.length > MAX_ATTACHMENTS)
    throw new Refusal(`a dispatch takes ${MAX_ATTACHMENTS} attachments at most`)
  return { submission: { ...submission, attachments }, draft: draft && new TextDecoder().decode(draft.data) }
}

async function readPart(field: string, value: File | string): Promise<InputFile & Attachment> {
  const file = typeof value === 'string' ? new File([value], field) : value
  const name = shorten(oneLine(file.name), 200) || field
  return { name, mediaType: file.type.slice(0, 100) || 'application/octet-stream', data: await file.bytes() }
}
