import type { FastifyRequest } from 'fastify'
import { z } from 'zod'
import { messageOf, Refusal } from '../../core/refusal.ts'
import { oneLine, shorten } from '../../core/text/plain.ts'
import type { Attachment } from '../../core/wire/bundle.ts'
import { withChange } from '../admin/catalog-changes.ts'
import { readCatalog } from '../catalog/entries.ts'
import type { Submission } from '../intake/intake.ts'
import type { InputFile } from '../model/event.ts'
import { explain, findSubject } from '../planning/explain.ts'
import { keepEvent, listPastEvents, loadPastEvent } from '../release/past-events.ts'
import { loadPlan } from '../release/plans.ts'
import { previewPlan } from '../release/preview.ts'
import { submit } from '../release/submit.ts'
import { catalogKind } from './catalog.ts'
import { type Api, OPERATORS, type Services } from './context.ts'

const MAX_UPLOAD_BYTES = 128 * 1024 * 1024
const MAX_ATTACHMENTS = 32
const FIELDS = ['event', 'shakemap', 'header', 'attachment', 'draft']

const flag = z.stringbool().default(false)
// Strict, since a misspelt "exercise" would otherwise send a real warning.
const sending = z
  .strictObject({ confirm: flag, hold: flag, exercise: flag })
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

export function eventRoutes(api: Api, services: Services): void {
  const { installation, planner, overlay } = services
  const { database } = installation
  api.removeAllContentTypeParsers()
  api.addContentTypeParser('*', { parseAs: 'buffer' }, (_, body, done) => done(null, body))

  const config = { allow: [...OPERATORS, 'source' as const] }
  api.post(
    '/events',
    { config, bodyLimit: MAX_UPLOAD_BYTES, schema: { querystring: sending } },
    async (request, reply) => {
      const { caller, query } = request
      const operator = OPERATORS.includes(caller.role) ? caller : undefined
      if (query.confirm && !operator) {
        throw new Refusal(
          'a source may propose a plan but not confirm it. Send it without --confirm.',
          'forbidden',
        )
      }
      const { submission, attachments, draft } = await readUpload(request)
      if (draft !== undefined) throw new Refusal('body: a draft can only be tried, at /previews')
      const { stored: atHand, ...outcome } = await submit(services, {
        submission: { ...submission, exercise: query.exercise },
        attachments,
        by: caller.name,
        operator,
        mode: query.confirm ? 'confirm' : query.hold ? 'hold' : 'propose',
      })
      if (outcome.plan === undefined) throw new Refusal(outcome.warnings.join(' '))
      const stored = atHand ?? (await loadPlan(database, outcome.plan))
      // The warning may have gone out already, so a fault here must not be answered as a failure.
      await keepEvent(database, stored.id, submission).catch((error) =>
        services.warn(`The event was not kept: ${messageOf(error)}`),
      )
      const report = await previewPlan(installation, stored, false)
      if (outcome.dispatch && overlay.peer.neighbours.length === 0) {
        outcome.warnings.push(
          'No client is connected. The dispatch is stored, and goes out as soon as one is.',
        )
      }
      // Who is at risk is personal, and no business of a source.
      const hidden = !operator && {
        unreachable: [],
        messages: report.messages.map((it) => ({ ...it, people: [] })),
      }
      return reply
        .code(outcome.dispatch ? 201 : 202)
        .send({ ...report, ...hidden, ...outcome, digest: stored.digest })
    },
  )

  const operators = { allow: OPERATORS }
  api.get('/events', { config: operators }, async () => ({ events: await listPastEvents(database) }))

  const byPlan = { params: z.object({ plan: z.string().max(100) }) }
  api.get('/events/:plan', { config: operators, schema: byPlan }, async ({ params }) => {
    const { event, shakeMap } = await loadPastEvent(database, params.plan)
    return { text: new TextDecoder().decode(event.data), shakeMap: shakeMap?.name }
  })

  const preview = {
    config: { allow: OPERATORS },
    bodyLimit: MAX_UPLOAD_BYTES,
    schema: { querystring: trying },
  }
  api.post('/previews', preview, async (request) => {
    const { kind, name, alone, exercise, explain: id, past } = request.query
    const earlier = past === undefined ? undefined : await loadPastEvent(database, past)
    const { submission, draft: text } = await readUpload(request, earlier)
    const stored = await readCatalog(database)
    const catalog =
      text === undefined
        ? undefined
        : withChange(alone ? { ...stored, policies: [] } : stored, { kind, name, text })
    const plan = await planner.plan({ ...submission, exercise }, catalog)
    const explanation = id === undefined ? undefined : explain(plan, await findSubject(database, id))
    return {
      ...(await previewPlan(installation, { plan, attachments: [] }, true)),
      map: plan.map,
      explanation,
    }
  })
}

/** The body is the event itself, or a form with the event and the files that go with it. */
async function readUpload(
  request: FastifyRequest,
  earlier?: Submission,
): Promise<{ submission: Submission; attachments: Attachment[]; draft?: string }> {
  const data = (request.body ?? Buffer.alloc(0)) as Buffer<ArrayBuffer>
  const type = request.headers['content-type'] ?? ''
  if (!/^multipart\/form-data/i.test(type))
    return { submission: earlier ?? { event: { name: 'event', data } }, attachments: [] }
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
  return {
    submission,
    attachments,
    draft: draft && new TextDecoder().decode(draft.data),
  }
}

async function readPart(field: string, value: File | string): Promise<InputFile & Attachment> {
  const file = typeof value === 'string' ? new File([value], field) : value
  const name = shorten(oneLine(file.name), 200) || field
  return { name, mediaType: file.type.slice(0, 100) || 'application/octet-stream', data: await file.bytes() }
}
