// The EOC's own X.509 certificate and key, with which its CAP is signed for other systems.

import { X509Certificate } from 'node:crypto'
import { Refusal } from '../../core/refusal.ts'
import { type Credentials, isInDate, subjectOf } from '../../node/certificates.ts'
import { offThread } from '../background/off-thread.ts'
import { record } from './audit.ts'
import type { Database } from './database.ts'
import { deleteRows } from './rows.ts'
import { decryptSecret, encryptSecret, isEncrypted, UNREADABLE } from './secrets.ts'
import { readSetting, writeSetting } from './settings.ts'

const SETTING = 'cap key'
/** Signing or verifying takes about this many times as long as reading. A guess. */
export const SIGNING_COST = 16

/** Undefined too when it cannot be decrypted, since an unsigned alert is better than none. `capCertificate` says so. */
export async function readCapKey(database: Database): Promise<Credentials | undefined> {
  const stored = await readSetting(database, SETTING)
  const text = stored && decryptSecret(database, SETTING, stored)
  return text ? JSON.parse(text) : undefined
}

export async function encryptCapKey(transaction: Database): Promise<number> {
  const stored = await readSetting(transaction, SETTING)
  if (!stored || isEncrypted(stored)) return 0
  await writeSetting(transaction, SETTING, await encryptSecret(transaction, SETTING, stored))
  return 1
}

/** With no credentials, CAP is no longer signed. */
export function setCapKey(database: Database, given: Credentials | undefined, by: string): Promise<void> {
  return database.transaction().execute(async (transaction) => {
    if (given)
      await writeSetting(
        transaction,
        SETTING,
        await encryptSecret(transaction, SETTING, JSON.stringify(given)),
      )
    else await deleteRows(transaction, 'settings', { name: SETTING })
    await record(transaction, by, `${given ? 'set' : 'remove'} CAP certificate`, 'cap', given && shown(given))
  })
}

export async function capCertificate(database: Database): Promise<ReturnType<typeof shown> | undefined> {
  const credentials = await readCapKey(database)
  if (!credentials && (await readSetting(database, SETTING)))
    throw new Refusal(`CAP goes out unsigned, for want of its certificate's key: ${UNREADABLE}`)
  return credentials && shown(credentials)
}

function shown({ certificates }: Credentials) {
  const own = new X509Certificate(certificates)
  const expires = Date.parse(own.validTo)
  return { subject: subjectOf(own), fingerprint: own.fingerprint256, expires, inDate: isInDate(own) }
}

/** As it is, where the EOC has no certificate. */
export async function signedCap(xml: string, credentials: Credentials | undefined): Promise<string> {
  if (!credentials) return xml
  return offThread({ module: import.meta.url, bytes: SIGNING_COST * xml.length }, signCap, xml, credentials)
}

export async function signCap(xml: string, credentials: Credentials): Promise<string> {
  return (await import('../../node/xml-signature.ts')).signAlert(xml, credentials)
}
