// The EOC's own X.509 certificate and key, with which its CAP is signed for other systems.

import { X509Certificate } from 'node:crypto'
import { type Credentials, isInDate, subjectOf } from '../../node/certificates.ts'
import { offThread } from '../background/off-thread.ts'
import { record } from './audit.ts'
import type { Database } from './database.ts'
import { deleteRows } from './rows.ts'
import { readSetting, writeSetting } from './settings.ts'

const SETTING = 'cap key'
/** Signing or verifying takes about this many times as long as reading. A guess. */
export const SIGNING_COST = 16

export async function readCapKey(database: Database): Promise<Credentials | undefined> {
  const stored = await readSetting(database, SETTING)
  return stored === undefined ? undefined : JSON.parse(stored)
}

/** With no credentials, CAP is no longer signed. */
export function setCapKey(database: Database, given: Credentials | undefined, by: string): Promise<void> {
  return database.transaction().execute(async (transaction) => {
    if (given) await writeSetting(transaction, SETTING, JSON.stringify(given))
    else await deleteRows(transaction, 'settings', { name: SETTING })
    await record(transaction, by, `${given ? 'set' : 'remove'} CAP certificate`, 'cap', given && shown(given))
  })
}

export async function capCertificate(database: Database): Promise<ReturnType<typeof shown> | undefined> {
  const credentials = await readCapKey(database)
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
