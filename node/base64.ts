import { z } from 'zod'

/** Node's own coder is many times faster than a browser's. */
const native = globalThis.Buffer as typeof Buffer | undefined

/** Bytes, which JSON holds as Base64. */
export const base64 = z.codec(z.base64(), z.custom<Uint8Array>(), {
  decode: (text) => native?.from(text, 'base64') ?? Uint8Array.from(atob(text), (each) => each.charCodeAt(0)),
  encode: (data) =>
    native?.from(data).toString('base64') ??
    btoa(Array.from(data, (byte) => String.fromCharCode(byte)).join('')),
})

export const base64Key = base64.refine((data) => data.length === 32, 'must be 32 bytes')
