// A code from an authenticator app (TOTP, RFC 6238), or a recovery code. Neither needs a network.

import { hash } from 'node:crypto'
import { Secret, TOTP } from 'otpauth'
import { Refusal } from '../../core/refusal.ts'
import { COMMAND_LINE, OPERATORS, type Role } from '../model/roles.ts'
import {
  type Database,
  decryptSecret,
  deleteRows,
  encryptSecret,
  findRow,
  isEncrypted,
  readSettings,
  record,
  updateRows,
  upsert,
} from '../store/index.ts'
import { endSessions } from './end-sessions.ts'
import { forgetGuesses } from './lock-outs.ts'

const STEP_MS = 30_000
const RECOVERY_CODES = 10
/** Too many bits to guess, also from a plain hash. */
const RECOVERY_BYTES = 10
const CODE_AFTER_PASSWORD = /^(.*) (\d{6}|[a-z2-7]{4}(?:-[a-z2-7]{4}){3})$/is

declare module '../store/tables.ts' {
  interface Tables {
    second_factors: {
      user_name: string
      /** Encrypted, as `pending` is, which takes its place once a code has proved that the app has it. */
      secret: string | null
      pending: string | null
      /** The time step of the last code that was taken, so that none is taken twice. */
      step: number
      /** JSON: the SHA-256 of each unused recovery code. */
      recovery: string
    }
  }
}

/** The password was right. `isGuess` is false when no code was given, or none could be checked. */
export class CodeRefusal extends Refusal {
  readonly isGuess: boolean

  constructor(message: string, isGuess: boolean) {
    super(message, 'unauthenticated')
    this.isGuess = isGuess
  }
}

const ownerOf = (user: string): string => `the second factor of ${user}`
const plain = (code: string): string => code.replace(/[\s-]/g, '').toUpperCase()
const recoveryHash = (code: string): string => hash('sha256', plain(code))

/** One step either way allows for a phone's clock and for typing. */
function stepOf(secret: string, code: string): number | undefined {
  const timestamp = Date.now()
  if (!/^\d{6}$/.test(plain(code))) return undefined
  const delta = new TOTP({ secret }).validate({ token: plain(code), timestamp, window: 1 })
  return delta === null ? undefined : Math.floor(timestamp / STEP_MS) + delta
}

async function factorOf(database: Database, user: string) {
  const row = await findRow(database, 'second_factors', { user_name: user })
  return row?.secret ? { ...row, secret: row.secret } : undefined
}

/** Undefined for a user with no second factor. */
export async function recoveryCodesLeft(database: Database, user: string): Promise<number | undefined> {
  const factor = await factorOf(database, user)
  return factor && JSON.parse(factor.recovery).length
}

export async function usersWithSecondFactor(database: Database): Promise<Set<string>> {
  const rows = database.selectFrom('second_factors').select('user_name').where('secret', 'is not', null)
  return new Set((await rows.execute()).map(({ user_name }) => user_name))
}

export async function lacksRequiredFactor(database: Database, user: string, role: Role): Promise<boolean> {
  if (!OPERATORS.includes(role) || !(await readSettings(database)).requireSecondFactor) return false
  // Whoever signs on elsewhere answers to the provider's own rule.
  return !(await factorOf(database, user)) && !(await findRow(database, 'sign_on_users', { user_name: user }))
}

/** A program with no field for a code, such as a client, takes it after the password and a space. */
export async function splitCode(database: Database, user: string, given: string) {
  const [, password, code] = CODE_AFTER_PASSWORD.exec(given) ?? []
  return password && code && (await factorOf(database, user))
    ? { password, code }
    : { password: given, code: '' }
}

/** Uses the code up. A user with no second factor needs none. */
export async function checkCode(database: Database, user: string, code: string): Promise<void> {
  if (!(await factorOf(database, user))) return
  if (!code)
    throw new CodeRefusal(
      'a code is needed too, from your authenticator app or your recovery codes. Where there is no field for it, type it after the password and a space.',
      false,
    )
  await database.transaction().execute(async (transaction) => {
    const factor = await factorOf(transaction, user)
    if (!factor) return
    const unused: string[] = JSON.parse(factor.recovery)
    const left = unused.filter((each) => each !== recoveryHash(code))
    if (left.length < unused.length) {
      await updateRows(transaction, 'second_factors', { user_name: user }, { recovery: JSON.stringify(left) })
      return record(transaction, user, 'use recovery code', user, { left: left.length })
    }
    const secret = decryptSecret(transaction, ownerOf(user), factor.secret)
    if (secret === undefined)
      throw new CodeRefusal(
        "this publisher lacks the key to check your app's code. Use a recovery code.",
        false,
      )
    const step = stepOf(secret, code)
    if (step === undefined || step <= factor.step)
      throw new CodeRefusal(
        "the code is wrong, or has been used. Wait for the next, and check your phone's clock.",
        true,
      )
    await updateRows(transaction, 'second_factors', { user_name: user }, { step })
  })
}

/** The present factor holds until the new one is confirmed. */
export async function beginSecondFactor(database: Database, user: string, network: string) {
  const secret = new Secret({ size: 20 }).base32
  const row = {
    user_name: user,
    pending: await encryptSecret(database, ownerOf(user), secret),
    step: 0,
    recovery: '[]',
  }
  await upsert(database, 'second_factors', ['user_name'], [row], ['pending'])
  // A colon parts the issuer from the user.
  return { secret, uri: new TOTP({ issuer: network.replaceAll(':', ' '), label: user, secret }).toString() }
}

/** Ends the user's other sessions. Returns new recovery codes, which cannot be shown again. */
export function confirmSecondFactor(
  database: Database,
  user: string,
  code: string,
  keptSecret: string,
): Promise<string[]> {
  return database.transaction().execute(async (transaction) => {
    const { pending } = (await findRow(transaction, 'second_factors', { user_name: user })) ?? {}
    const secret = pending && decryptSecret(transaction, ownerOf(user), pending)
    if (!secret) throw new Refusal('no second factor is being set up. Begin again.', 'conflict')
    const step = stepOf(secret, code)
    if (step === undefined)
      throw new Refusal("the code is wrong. Type the app's newest, and check your phone's clock.")
    const codes = Array.from({ length: RECOVERY_CODES }, () =>
      new Secret({ size: RECOVERY_BYTES }).base32.toLowerCase().replace(/(.{4})(?=.)/g, '$1-'),
    )
    const recovery = JSON.stringify(codes.map(recoveryHash))
    await updateRows(
      transaction,
      'second_factors',
      { user_name: user },
      { secret: pending, pending: null, step, recovery },
    )
    await endSessions(transaction, user, keptSecret)
    await record(transaction, user, 'set second factor', user)
    return codes
  })
}

/** For a lost phone. It ends the user's sessions and lock-outs. */
export function resetSecondFactor(database: Database, user: string, by = COMMAND_LINE): Promise<void> {
  return database.transaction().execute(async (transaction) => {
    if (!(await factorOf(transaction, user)))
      throw new Refusal(`no user "${user}" has a second factor`, 'missing')
    await deleteRows(transaction, 'second_factors', { user_name: user })
    await endSessions(transaction, user)
    await forgetGuesses(transaction, user)
    await record(transaction, by, 'reset second factor', user)
  })
}

export async function encryptSecondFactors(transaction: Database): Promise<number> {
  let count = 0
  for (const row of await transaction.selectFrom('second_factors').selectAll().execute())
    for (const column of ['secret', 'pending'] as const) {
      const clear = row[column]
      if (clear === null || isEncrypted(clear)) continue
      const change = { [column]: await encryptSecret(transaction, ownerOf(row.user_name), clear) }
      await updateRows(transaction, 'second_factors', { user_name: row.user_name }, change)
      count++
    }
  return count
}
