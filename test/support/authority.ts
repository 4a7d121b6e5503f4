import { certifyPublisher, signMembership } from '../../core/wire/certificates.ts'
import { signNotices } from '../../core/wire/notice.ts'
import { encodeNumberSet } from '../../core/wire/number-set.ts'
import { generateKey, nodeCrypto } from '../../node/crypto.ts'

export const HOUR_MS = 3_600_000

export function group(organizations, headline = 'Evacuate') {
  const texts = [{ language: 'en-US', headline, instruction: 'Leave now.' }]
  return {
    audience: encodeNumberSet(organizations),
    urgency: 'Immediate',
    severity: 'Extreme',
    certainty: 'Observed',
    texts,
  }
}

/** A publisher key under a root, with short ways to sign things. */
export function newAuthority(root = generateKey()) {
  const signer = generateKey()
  const certificate = certifyPublisher({ key: signer.publicKey, name: 'Test EOC', issued: 0 }, root)
  const authority = { root: root.publicKey, signer, certificate }
  const notices = (head = {}, groups = [group([1])], seal = undefined) => {
    const sent = head.sent ?? Date.now()
    const usual = {
      dispatch: 'first',
      sequence: 1,
      sent,
      expires: sent + HOUR_MS,
      status: 'Actual',
      msgType: 'Alert',
      references: [],
    }
    return signNotices({ ...usual, ...head }, groups, authority, seal)
  }
  return {
    ...authority,
    rootKey: root,
    trust: { root: root.publicKey, crypto: nodeCrypto },
    notices,
    notice: (...args) => notices(...args)[0],
    membership: (device, fields = {}) =>
      signMembership(
        { device, role: 'member', user: 'member', issued: 0, expires: Date.now() + HOUR_MS, ...fields },
        authority,
      ),
  }
}
