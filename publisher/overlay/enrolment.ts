import type { IncomingMessage } from 'node:http'
import { siteOf } from '../../core/overlay/sites.ts'
import type { CheckIn } from '../../core/wire/check-in.ts'
import { hostAddress, isLoopback, usableAddresses } from '../../node/addresses.ts'
import type { Enrolment } from '../../node/enrolment.ts'
import { callerHost } from '../../node/forwarded.ts'
import { certifyDevice } from '../accounts/devices.ts'
import type { Installation } from '../store/index.ts'
import { grouped } from '../store/index.ts'
import type { PublisherPeer } from './peer.ts'

/** All that a device needs until its next check-in: its membership, the bulletins, and whom to dial. */
export async function enrolmentFor(
  installation: Installation,
  { peer, publishers, trustProxy }: PublisherPeer,
  checkIn: CheckIn,
  request: IncomingMessage,
): Promise<Enrolment> {
  const { database, name, authority } = installation
  const host = callerHost(request, trustProxy)
  const contacts = peer.topology.introductions.contactsFor({ site: siteOf(host), webrtc: false })
  const sameMachine = isLoopback(`${hostAddress(host)}/`)
  return {
    root: authority.root,
    name,
    ...(await grouped(database, (inner) => certifyDevice(inner, checkIn, installation.authority))),
    bulletins: peer.standing.bulletins.filter(({ kind }) => kind !== 'heartbeat'),
    publishers: publishers.contacts,
    urls: publishers.urls,
    peers: contacts.map((contact) => ({
      ...contact,
      addresses: usableAddresses(contact.addresses, sameMachine),
    })),
  }
}
