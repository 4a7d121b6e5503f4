import { randomBytes, type ScryptOptions, scrypt, timingSafeEqual } from 'node:crypto'
import { availableParallelism } from 'node:os'
import { promisify } from 'node:util'
import { Refusal } from '../../core/refusal.ts'

const MIN_LENGTH = 8
export const MAX_PASSWORD_LENGTH = 1024

/** One of OWASP's equivalent settings for scrypt: 32 MiB, three passes. Each hash records its own. */
const COST = { N: 2 ** 15, r: 8, p: 3 }

/** A storm of logins must leave a core for warnings, and one of Node's four threads for files. */
const lanes = Array.from({ length: Math.min(3, Math.max(1, availableParallelism() - 1)) }, async () => {})

const deriveNow = promisify<string, Buffer, number, ScryptOptions, Buffer>(scrypt)

function derive(password: string, salt: Buffer, cost: typeof COST): Promise<Buffer> {
  const options = { ...cost, maxmem: 256 * cost.N * cost.r }
  const derived = Promise.resolve(lanes.shift()).then(() =>
    deriveNow(password.normalize('NFKC'), salt, 32, options),
  )
  lanes.push(Promise.allSettled([derived]).then(() => {}))
  return derived
}

export async function hashPassword(password: string): Promise<string> {
  if (password.length < MIN_LENGTH || password.length > MAX_PASSWORD_LENGTH) {
    throw new Refusal(`the password must have ${MIN_LENGTH} to ${MAX_PASSWORD_LENGTH} characters`)
  }
  const salt = randomBytes(16)
  const hash = await derive(password, salt, COST)
  return ['scrypt', COST.N, COST.r, COST.p, salt.toString('base64'), hash.toString('base64')].join('$')
}

/** Takes as long with no stored hash, so that the time does not tell which users exist. */
export async function verifyPassword(password: string, stored: string | undefined): Promise<boolean> {
  const [, N, r, p, salt = '', expected] = stored?.split('$') ?? []
  const cost = stored ? { N: Number(N), r: Number(r), p: Number(p) } : COST
  const hash = await derive(password, Buffer.from(salt, 'base64'), cost)
  return expected !== undefined && timingSafeEqual(hash, Buffer.from(expected, 'base64'))
}
