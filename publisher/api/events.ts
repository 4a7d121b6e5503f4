import type { FastifyRequest } from 'fastify'
import { z } from 'zod'
import { Refusal } from '../../core/refusal.ts'
import { oneLine, shorten } from '../../core/text/plain.ts'
import type { Attachment } from '../../core/wire/bundle.ts'
import { staffedOrganizations } from '../accounts/users.ts'
import type { InputFile } from '../intake/event.ts'
import type { Submission } from '../intake/intake.ts'
import { reportPlan } from '../plan/report.ts'
import { checkReleasable, release } from '../release/release.ts'
import { draftPlan, proposePlan } from '../store/plans.ts'
import { type Api, OPERATORS, type Services } from './context.ts'

const MAX_UPLOAD_BYTES = 128 * 1024 * 1024
const MAX_ATTACHMENTS = 32
const FIELDS = ['event', 'shakemap', 'header', 'attachment']

const flag = z.stringbool().default(false)
// Strict, since a misspelt "exercise" would otherwise send a real warning.
const querystring = z.strictObject({ confirm: flag, exercise: flag })

export function eventRoutes(api: Api, { installation, planner, presence }: Services): void {
  const { database } = installation
  api.removeAllContentTypeParsers()
  api.addContentTypeParser('*', { parseAs: 'buffer' }, (_, body, done) => done(null, body))

  const options = {
    config: { allow: [...OPERATORS, 'source' as const] },
    bodyLimit: MAX_UPLOAD_BYTES,
    schema: { querystring },
  }
  api.post('/events', options, async (request, reply) => {
    const { caller, query } = request
    if (query.confirm && !OPERATORS.includes(caller.role)) {
      throw new Refusal(
        'a source may propose a plan but not confirm it. Send it without --confirm.',
        'forbidden',
      )
    }
    const { submission, attachments } = await readUpload(request)
    const plan = await planner.plan({ ...submission, exercise: query.exercise })
    checkReleasable(plan, Date.now())
    if (plan.event.source) attachments.unshift({ ...submission.event, mediaType: 'application/cap+xml' })
    const draft = draftPlan(plan, attachments)
    const outcome = query.confirm
      ? await release(draft, caller.name, installation, presence.flood)
      : { plan: await proposePlan(database, draft, caller.name) }
    const { messages, warnings } = reportPlan(plan, await staffedOrganizations(database))
    if (query.confirm && presence.peer.neighbours.length === 0) {
      warnings.push('No client is connected. The dispatch is stored, and goes out as soon as one is.')
    }
    const summaries = messages.map(({ details: _, ...message }) => message)
    return reply
      .code(query.confirm ? 201 : 202)
      .send({ ...outcome, event: plan.event, messages: summaries, warnings })
  })
}

/** The body is the event itself, or a form with the event and the files that go with it. */
async function readUpload(
  request: FastifyRequest,
): Promise<{ submission: Submission; attachments: Attachment[] }> {
  const data = (request.body ?? Buffer.alloc(0)) as Buffer<ArrayBuffer>
  const type = request.headers['content-type'] ?? ''
  if (!/^multipart\/form-data/i.test(type))
    return { submission: { event: { name: 'event', data } }, attachments: [] }
  const form = await new Response(data, { headers: { 'content-type': type } }).formData().catch(() => {
    throw new Refusal('body: is not a well-formed multipart form')
  })
  const unknown = [...form.keys()].find((field) => !FIELDS.includes(field))
  if (unknown)
    throw new Refusal(`body: "${shorten(unknown, 40)}" is not one of the fields ${FIELDS.join(', ')}`)
  const [[event] = [], [shakeMap] = [], [shakeMapHeader] = [], attachments = []] = await Promise.all(
    FIELDS.map((field) => Promise.all(form.getAll(field).map((value) => readPart(field, value)))),
  )
  if (!event) throw new Refusal('body: the field "event" is missing')
  if (attachments.length > MAX_ATTACHMENTS)
    throw new Refusal(`a dispatch takes ${MAX_ATTACHMENTS} attachments at most`)
  return { submission: { event, shakeMap, shakeMapHeader }, attachments }
}

async function readPart(field: string, value: File | string): Promise<InputFile & Attachment> {
  const file = typeof value === 'string' ? new File([value], field) : value
  const name = shorten(oneLine(file.name), 200) || field
  return { name, mediaType: file.type.slice(0, 100) || 'application/octet-stream', data: await file.bytes() }
}
