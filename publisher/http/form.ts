import type { FastifyRequest } from 'fastify'
import { Refusal } from '../../core/refusal.ts'
import { oneLine, shorten } from '../../core/text/plain.ts'
import type { Attachment } from '../../core/wire/bundle.ts'
import type { InputFile } from '../model/event.ts'

const MAX_ATTACHMENTS = 32

/** In a group of routes that takes raw bodies. */
export function bodyOf(request: FastifyRequest): Buffer<ArrayBuffer> {
  return (request.body ?? Buffer.alloc(0)) as Buffer<ArrayBuffer>
}

/** The parts under each of these fields, in their order. Undefined if the body is not a multipart form. */
export async function readForm(
  request: FastifyRequest,
  fields: string[],
): Promise<(InputFile & Attachment)[][] | undefined> {
  const type = request.headers['content-type'] ?? ''
  if (!/^multipart\/form-data/i.test(type)) return undefined
  const form = await new Response(bodyOf(request), { headers: { 'content-type': type } })
    .formData()
    .catch(() => {
      throw new Refusal('body: is not a well-formed multipart form')
    })
  const unknown = [...form.keys()].find((field) => !fields.includes(field))
  if (unknown)
    throw new Refusal(`body: "${shorten(unknown, 40)}" is not one of the fields ${fields.join(', ')}`)
  if (form.getAll('attachment').length > MAX_ATTACHMENTS)
    throw new Refusal(`a dispatch takes ${MAX_ATTACHMENTS} attachments at most`)
  return Promise.all(
    fields.map((field) => Promise.all(form.getAll(field).map((value) => readPart(field, value)))),
  )
}

async function readPart(field: string, value: File | string): Promise<InputFile & Attachment> {
  const file = typeof value === 'string' ? new File([value], field) : value
  const name = shorten(oneLine(file.name), 200) || field
  return { name, mediaType: file.type.slice(0, 100) || 'application/octet-stream', data: await file.bytes() }
}
