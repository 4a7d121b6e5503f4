import { type Codepage, codepageId } from '../../core/mxml/codepage.ts'
import { CODEPAGE_RESOURCE, signCodepage } from '../../core/mxml/signed-codepage.ts'
import { chunkBundle } from '../../core/swarm/merkle.ts'
import { DAY_MS } from '../../core/time.ts'
import type { Authority } from '../../core/wire/certificates.ts'
import { type NoticeHead, signNotices } from '../../core/wire/notice.ts'
import { nodeCrypto } from '../../node/crypto.ts'
import { addedCodepages } from '../catalog/codepages.ts'
import type { Services } from '../http/context.ts'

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
  readonly #services: Pick<Services, 'installation' | 'overlay'>
  readonly #copies = new WeakMap<Codepage, Copy>()

  constructor(services: Pick<Services, 'installation' | 'overlay'>) {
    this.#services = services
  }

  signed(codepage: Codepage): Uint8Array {
    return this.#copyOf(codepage).data
  }

  /** Floods those that are new, due again, or signed by an earlier key. */
  async flood(nowMs: number): Promise<void> {
    const { installation, overlay } = this.#services
    // Dated to the week, so that a restart or a second publisher makes the very same notice.
    const sent = nowMs - (nowMs % RENEW_EVERY_MS)
    for (const codepage of await addedCodepages(installation.database)) {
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
      await overlay.peer.publish(signNotices(head, [], copy.authority), bundle)
      copy.floodedFor = sent
    }
  }

  #copyOf(codepage: Codepage): Copy {
    const { authority } = this.#services.installation
    const held = this.#copies.get(codepage)
    const copy = held?.authority === authority ? held : { authority, data: signCodepage(codepage, authority) }
    this.#copies.set(codepage, copy)
    return copy
  }
}
