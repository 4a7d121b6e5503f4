import { z } from 'zod'
import { bytes32, count, instant } from './cbor.ts'
import type { Signer, Trust } from './crypto.ts'
import { MAX_OWN_WORDS } from './school-limits.ts'
import { openSigned, sign } from './signed.ts'

export const MAX_LISTS = 10

/** `over` says that the danger has passed, and goes only with an all-clear. */
export const PREPARED_WORDS = ['lockdown', 'shelter', 'evacuated', 'closed', 'over', 'withdrawn'] as const
export type PreparedWords = (typeof PREPARED_WORDS)[number]

const id = z.string().regex(/^[\w.-]{1,100}$/)

export const passingOn = z.object({
  /** Chosen by the sender, so that asking twice sends once. */
  id: z.uuid(),
  organization: count,
  /** The warning, ending or alarm that is passed on. */
  about: id,
  lists: z.array(z.string().max(100)).max(MAX_LISTS),
  dialler: z.boolean(),
  words: z.union([
    z.object({ prepared: z.enum(PREPARED_WORDS) }),
    z.object({ own: z.string().trim().min(1).max(MAX_OWN_WORDS) }),
  ]),
  /** What was passed on before in this incident. Whatever of that has not left yet is dropped. */
  replaces: z.array(z.uuid()).max(50),
})
export type PassingOn = z.infer<typeof passingOn>

const request = z.object({ device: bytes32, at: instant, send: passingOn.optional() })
export type PassingOnRequest = z.infer<typeof request>

/** Without `send` it only asks how things stand. */
export function signPassingOn(
  value: Omit<PassingOnRequest, 'device'>,
  root: Uint8Array,
  device: Signer,
): Uint8Array {
  return sign('passing-on', { ...value, device: device.publicKey }, root, device)
}

export function openPassingOn(data: Uint8Array, trust: Trust): PassingOnRequest {
  return openSigned('passing-on', request, data, trust, (value) => value.device)
}

export const passedOn = z.object({
  id: z.string(),
  organization: count,
  about: z.string(),
  by: z.string(),
  sent: instant,
  status: z.enum(['Actual', 'Exercise', 'Test']),
  text: z.string(),
  lists: z.array(z.string()),
  dialler: z.boolean(),
  /** Of addresses. `sent` was taken by a gateway that has not said more, and `dropped` was overtaken or expired. */
  counts: z.object({
    waiting: count,
    sent: count,
    delivered: count,
    failed: count,
    dropped: count,
    optedOut: count,
  }),
  /** The commonest causes of failure. */
  causes: z.array(z.string()),
})
export type PassedOn = z.infer<typeof passedOn>

/** What a device is answered. */
export const passingOnState = z.object({
  organizations: z.array(
    z.object({
      number: count,
      dialler: z.boolean(),
      lists: z.array(z.object({ name: z.string(), addresses: count })),
    }),
  ),
  passed: z.array(passedOn),
})
export type PassingOnState = z.infer<typeof passingOnState>
