import type { ZodType } from 'zod'
import { fromCbor, toCbor } from '../../../core/wire/cbor.ts'
import { base64 } from '../../../node/base64.ts'

const PREFIX = 'tocsin.peer.1.'

/** What was put under this name in the browser's storage. Something damaged counts as nothing. */
export function take<T>(name: string, schema: ZodType<T>): T | undefined {
  const text = localStorage.getItem(PREFIX + name)
  try {
    return text === null ? undefined : fromCbor(schema, base64.decode(text), name)
  } catch {
    return undefined
  }
}

export function put(name: string, value: unknown): void {
  localStorage.setItem(PREFIX + name, base64.encode(toCbor(value)))
}

export function clearShelf(): void {
  for (const name of Object.keys(localStorage)) if (name.startsWith(PREFIX)) localStorage.removeItem(name)
}
