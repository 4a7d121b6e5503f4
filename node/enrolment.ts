import { z } from 'zod'
import { contact } from '../core/wire/link.ts'
import { base64, base64Key } from './private-file.ts'

/** What a publisher answers when a device logs in or checks in. */
export const enrolment = z.object({
  root: base64Key,
  name: z.string(),
  membership: base64,
  publisher: contact,
  peers: z.array(contact).max(64),
})

export type Enrolment = z.infer<typeof enrolment>
