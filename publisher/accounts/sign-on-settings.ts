import { parseOrRefuse, Refusal } from '../../core/refusal.ts'
import { isOnLoopback } from '../../node/publisher-api.ts'
import type { SignOnSettings } from '../api/index.ts'
import { signOnInput } from '../api/sign-on.ts'
import { organizationNumbers } from '../directory/membership.ts'
import { COMMAND_LINE } from '../model/roles.ts'
import {
  type Database,
  decryptSecret,
  encryptSecret,
  isEncrypted,
  readSetting,
  record,
  UNREADABLE,
  writeSetting,
} from '../store/index.ts'

const [SETTING, SECRET] = ['sign-on', 'sign-on-secret']
const OWNER = 'the secret of single sign-on'

export type Provider = SignOnSettings & { clientSecret: string }

/** Undefined while it is off. */
export async function readSignOn(database: Database): Promise<SignOnSettings | undefined> {
  const text = await readSetting(database, SETTING)
  return text ? JSON.parse(text) : undefined
}

export async function loadProvider(database: Database): Promise<Provider> {
  const settings = await readSignOn(database)
  if (!settings) throw new Refusal('this network has no single sign-on. Log in with a password.', 'missing')
  const clientSecret = decryptSecret(database, OWNER, (await readSetting(database, SECRET)) ?? '')
  if (clientSecret === undefined) throw new Refusal(`${OWNER}: ${UNREADABLE}`, 'busy')
  return { ...settings, clientSecret }
}

/** `given` is checked against `signOnInput`. */
export async function saveSignOn(
  database: Database,
  given: unknown,
  by = COMMAND_LINE,
): Promise<SignOnSettings> {
  const { clientSecret, ...settings } = parseOrRefuse(signOnInput, given, 'single sign-on')
  const { protocol, username, password } = new URL(settings.issuer)
  if ((protocol === 'http:' && !isOnLoopback(settings.issuer)) || username || password)
    throw new Refusal('the issuer must start with https://, and hold no user or password')
  await database.transaction().execute(async (transaction) => {
    await organizationNumbers(
      transaction,
      settings.roles.flatMap(({ organization }) => organization ?? []),
    )
    if (clientSecret)
      await writeSetting(transaction, SECRET, await encryptSecret(transaction, OWNER, clientSecret))
    else if ((await readSignOn(transaction))?.issuer !== settings.issuer)
      throw new Refusal('give the client secret that this provider issued')
    await writeSetting(transaction, SETTING, JSON.stringify(settings))
    await record(transaction, by, 'set up sign-on', settings.issuer, settings)
  })
  return settings
}

/** Its users stay, with their devices and open sessions. */
export function endSignOn(database: Database, by = COMMAND_LINE): Promise<void> {
  return database.transaction().execute(async (transaction) => {
    const { issuer } = (await readSignOn(transaction)) ?? {}
    if (!issuer) throw new Refusal('this network has no single sign-on', 'missing')
    for (const name of [SETTING, SECRET]) await writeSetting(transaction, name, '')
    await record(transaction, by, 'end sign-on', issuer)
  })
}

export async function encryptSignOn(transaction: Database): Promise<number> {
  const stored = await readSetting(transaction, SECRET)
  if (!stored || isEncrypted(stored)) return 0
  await writeSetting(transaction, SECRET, await encryptSecret(transaction, OWNER, stored))
  return 1
}
