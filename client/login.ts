import { hostname } from 'node:os'
import { keyFromSeed, nodeCrypto } from '../node/crypto.ts'
import type { Identity } from './device.ts'
import { type Enrolling, enrolDevice } from './enrol.ts'
import { hasIdentity, readIdentity, writeIdentity } from './identity.ts'

export interface Login extends Enrolling {
  folder: string
}

/** Enrols this device and keeps its identity in the folder. A failure changes nothing here. */
export async function logIn({ folder, ...login }: Login): Promise<Identity> {
  const before = hasIdentity(folder) ? readIdentity(folder) : undefined
  const identity = await enrolDevice(
    { name: hostname(), ...login },
    { crypto: nodeCrypto, keyFromSeed },
    folder,
    before,
  )
  writeIdentity(folder, identity)
  return identity
}
