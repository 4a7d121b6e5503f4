import { earlierThan, HERE, type Warning } from '../../core/inbox.ts'
import { answerableFor, type Given } from '../answers.ts'
import type { Connection } from '../connection.ts'
import { followedBy } from '../device.ts'
import type { Acknowledgements } from '../raised.ts'
import type { Receiver } from '../receiver.ts'
import { type SchoolView, schoolViewOf } from './school.ts'

const MAX_LISTED = 100

export interface WarningView extends Omit<Warning, 'organizations' | 'bundle' | 'key' | 'replyKey'> {
  /** `isPerson` marks the reader in their own right. */
  organizations: { number: number; name: string; isPerson: boolean }[]
  acknowledgement: 'none' | 'queued' | 'sent' | 'private'
  /** Who else has, as far as this device has heard. */
  acknowledged: Acknowledgements
  /** The numbers of the organizations that it can be answered for, and what was last said for each. */
  answerable: number[]
  given: Given[]
  /** How much of the bundle is here, and how much of it this device fetches. */
  arrived: 'notice' | 'text' | 'media'
  wantedBytes: number
  /** The ids of the warnings that it took the place of, latest first. */
  earlier: string[]
}

/** What the page is sent whenever anything changes. It asks for each warning's details apart. */
export interface PageView {
  network: string
  /** The reader's own organizations, by name. */
  organizations: string[]
  languages: string[]
  /** The network's time of day, which a wrong local clock does not move. */
  nowMs: number
  connection: Connection
  warnings: WarningView[]
  school: SchoolView
}

export function viewOf(client: Receiver): PageView {
  const { identity, archive } = client.member
  const all = client.warnings()
  const followed = followedBy(identity)
  const readers = [
    ...identity.organizations.map(({ number, name }, at) => ({
      number,
      name,
      isPerson: at >= followed.length,
    })),
    { number: HERE, name: 'where you are', isPerson: false },
  ]
  const warnings = all.slice(0, MAX_LISTED).map((whole): WarningView => {
    const { bundle, key: _, replyKey: __, organizations, ...warning } = whole
    const wantedBytes = bundle ? client.member.wantedBytes(bundle) : 0
    const has = (size = 0): boolean => bundle !== undefined && archive.hasBytes(bundle, size)
    const answer = client.receipts.stateOf(warning.dispatch, organizations, 'acknowledged')
    return {
      ...warning,
      organizations: readers.filter(({ number }) => organizations.includes(number)),
      acknowledgement:
        answer !== 'none' && organizations.every((number) => number === HERE) ? 'private' : answer,
      acknowledged:
        whole.state === 'live' ? client.colleagues.acknowledgementsOf(whole) : { by: [], elsewhere: false },
      answerable: answerableFor(whole),
      given: whole.state === 'live' ? client.answers.givenTo(whole) : [],
      arrived: has(wantedBytes) ? 'media' : has(bundle?.textSize) ? 'text' : 'notice',
      wantedBytes,
      earlier: whole.references.length > 0 ? earlierThan(whole, all).map(({ id }) => id) : [],
    }
  })
  return {
    network: identity.enrolment.name,
    organizations: followed.map(({ name }) => name),
    languages: client.languages,
    nowMs: client.member.peer.networkMs,
    connection: client.connection,
    warnings,
    school: schoolViewOf(client, all.slice(0, MAX_LISTED)),
  }
}
