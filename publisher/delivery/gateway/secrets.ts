import { createHmac, hash, randomBytes, timingSafeEqual } from 'node:crypto'
import { type Database, settleSetting } from '../../store/index.ts'
import type { GatewayContext } from './driver.ts'

const SETTING = 'outbox-secret'

export type SecretFor = GatewayContext['secretFor']

/** Links, callbacks and webhook signatures derive from one secret in the store, so they outlive any channel. */
export async function loadSecrets(database: Database): Promise<SecretFor> {
  const value = await settleSetting(database, SETTING, randomBytes(32).toString('base64url'))
  return (...words) => createHmac('sha256', value).update(JSON.stringify(words)).digest('base64url')
}

export function sameSecret(shown: unknown, expected: string): boolean {
  const digest = (text: string): Buffer => hash('sha256', text, 'buffer')
  return typeof shown === 'string' && timingSafeEqual(digest(shown), digest(expected))
}
