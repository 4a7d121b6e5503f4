import { Refusal } from '../../../core/refusal.ts'
import { type Identity, restoreIdentity, savedDevice, savedFormOf } from '../../device.ts'
import type { Home } from '../../home.ts'
import { BrowserArchive } from './archive.ts'
import { BrowserLedger } from './ledger.ts'
import { browserPlatform } from './platform.ts'
import { put, take } from './shelf.ts'

export const HOME_NAME = 'This browser'

/** One that no longer verifies counts as none, so that the page asks for a login. */
export function savedIdentity(): Identity | undefined {
  const saved = take('device', savedDevice)
  try {
    return saved && restoreIdentity(saved, browserPlatform)
  } catch {
    return undefined
  }
}

export function saveIdentity(identity: Identity): void {
  put('device', savedDevice.encode(savedFormOf(identity)))
}

export function openBrowserHome({ trust }: Identity): Home {
  return {
    name: HOME_NAME,
    platform: browserPlatform,
    archive: new BrowserArchive(trust),
    ledger: new BrowserLedger(),
    readIdentity() {
      const identity = savedIdentity()
      if (!identity) throw new Refusal(`${HOME_NAME}: has logged out`, 'unauthenticated')
      return identity
    },
    writeIdentity: saveIdentity,
    close() {},
  }
}
