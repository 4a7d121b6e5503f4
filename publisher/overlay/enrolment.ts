import type { CheckIn } from '../../core/wire/check-in.ts'
import { MAX_CONTACTS_PER_MESSAGE } from '../../core/wire/link.ts'
import type { Enrolment } from '../../node/enrolment.ts'
import { certifyDevice } from '../accounts/devices.ts'
import type { Installation } from '../store/index.ts'
import { grouped } from '../store/index.ts'
import type { PublisherPeer } from './peer.ts'

/** All that a device needs until its next check-in: its membership, the bulletins, and whom to dial. */
export async function enrolmentFor(
  installation: Installation,
  { peer, publishers }: PublisherPeer,
  checkIn: CheckIn,
): Promise<Enrolment> {
  const { database, name, authority } = installation
  return {
    root: authority.root,
    name,
    ...(await grouped(database, (inner) => certifyDevice(inner, checkIn, installation.authority))),
    bulletins: peer.standing.bulletins.filter(({ kind }) => kind !== 'heartbeat'),
    publishers: publishers.contacts,
    urls: publishers.urls,
    peers: peer.book.share(MAX_CONTACTS_PER_MESSAGE),
  }
}
