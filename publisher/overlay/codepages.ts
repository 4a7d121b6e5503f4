import { type Codepage, codepageId, covers } from '../../core/mxml/codepage.ts'
import { CODEPAGE_RESOURCE, signCodepage } from '../../core/mxml/signed-codepage.ts'
import { chunkBundle } from '../../core/swarm/merkle.ts'
import { DAY_MS } from '../../core/time.ts'
import type { Authority } from '../../core/wire/certificates.ts'
import { type NoticeHead, signNotices } from '../../core/wire/notice.ts'
import { base64 } from '../../node/base64.ts'
import { nodeCrypto } from '../../node/crypto.ts'
import type { Peer } from '../../node/peer.ts'
import { addedCodepages, loadCodepages, summaryOf } from '../catalog/codepages.ts'
import type { Installation } from '../store/index.ts'
import { listRevocations } from './key-grants.ts'

const RENEW_EVERY_MS = 7 * DAY_MS
/** So that a network whose publisher is away for two weeks still hands them to new members. */
const LIFETIME_MS = 3 * RENEW_EVERY_MS

interface Copy {
  authority: Authority
  data: Uint8Array
  /** The start of the week for which it was last flooded. */
  floodedFor?: number
}

/** Signs codepages and keeps them on the overlay, so that they are at hand before they are needed. */
export class SignedCodepages {
  readonly #installation: Installation
  readonly #peer: Peer
  readonly #copies = new WeakMap<Codepage, Copy>()

  constructor(installation: Installation, peer: Peer) {
    this.#installation = installation
    this.#peer = peer
  }

  /** For handsets, which have no account: those that apply, and the revocations by which to judge their signatures. */
  async list({ at, namespace }: { at?: [latitude: number, longitude: number]; namespace?: string }) {
    const { database } = this.#installation
    const codepages = (await loadCodepages(database)).filter(
      (each) => (namespace ?? each.namespace) === each.namespace && (!at || isNear(each, at)),
    )
    return {
      codepages: codepages.map((each) => ({
        ...summaryOf(each),
        signed: base64.encode(this.#copyOf(each).data),
      })),
      revocations: (await listRevocations(database)).map(({ data }) => base64.encode(data)),
    }
  }

  /** Floods those that are new, due again, or signed by an earlier key. */
  async flood(nowMs: number): Promise<void> {
    // Dated to the week, so that a restart or a second publisher makes the very same notice.
    const sent = nowMs - (nowMs % RENEW_EVERY_MS)
    for (const codepage of await addedCodepages(this.#installation.database)) {
      const copy = this.#copyOf(codepage)
      if (copy.floodedFor === sent) continue
      const name = codepageId(codepage)
      const bundle = chunkBundle({ data: copy.data, textSize: 0 }, nodeCrypto)
      const head: NoticeHead = {
        dispatch: `codepage-${name}`,
        sequence: 0,
        sent,
        expires: sent + LIFETIME_MS,
        status: 'Actual',
        msgType: 'Alert',
        references: [],
        bundle: bundle.head,
        resource: { type: CODEPAGE_RESOURCE, name },
      }
      await this.#peer.publish(signNotices(head, [], copy.authority), bundle)
      copy.floodedFor = sent
    }
  }

  #copyOf(codepage: Codepage): Copy {
    const { authority } = this.#installation
    const held = this.#copies.get(codepage)
    const copy = held?.authority === authority ? held : { authority, data: signCodepage(codepage, authority) }
    this.#copies.set(codepage, copy)
    return copy
  }
}

/** Handsets round their position to a tenth of a degree, which must not cost them a codepage at its border. */
function isNear(codepage: Codepage, [latitude, longitude]: [number, number]): boolean {
  const steps = [-0.05, 0, 0.05]
  return steps.some((east) => steps.some((north) => covers(codepage, [longitude + east, latitude + north])))
}
