import { HERE, type Warning } from '../../core/inbox.ts'
import type { BundleText } from '../../core/wire/bundle.ts'
import type { Client } from '../client.ts'
import type { Connection } from '../connection.ts'

const MAX_LISTED = 100

export interface WarningView extends Omit<Warning, 'organizations' | 'bundle' | 'key'> {
  organizations: { number: number; name: string }[]
  acknowledgement: 'none' | 'queued' | 'sent' | 'private'
  /** How much of the bundle is here, and how much of it this device fetches. */
  arrived: 'notice' | 'text' | 'media'
  wantedBytes: number
}

/** What the page is sent whenever anything changes. It asks for each warning's details apart. */
export interface PageView {
  network: string
  connection: Connection
  warnings: WarningView[]
}

export type DetailsView = BundleText

export function viewOf(client: Client): PageView {
  const { identity, archive } = client.member
  const warnings = client
    .warnings()
    .slice(0, MAX_LISTED)
    .map(({ bundle, key: _, organizations, ...warning }): WarningView => {
      const wantedBytes = bundle ? client.member.wantedBytes(bundle) : 0
      const has = (size = 0): boolean => bundle !== undefined && archive.hasBytes(bundle, size)
      const answer = client.receipts.stateOf(warning.dispatch, organizations, 'acknowledged')
      const readers = [...identity.organizations, { number: HERE, name: 'where you are' }]
      return {
        ...warning,
        organizations: readers.filter(({ number }) => organizations.includes(number)),
        acknowledgement:
          answer !== 'none' && organizations.every((number) => number === HERE) ? 'private' : answer,
        arrived: has(wantedBytes) ? 'media' : has(bundle?.textSize) ? 'text' : 'notice',
        wantedBytes,
      }
    })
  return { network: identity.enrolment.name, connection: client.connection, warnings }
}
