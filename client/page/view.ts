import type { Warning } from '../../core/inbox.ts'
import type { BundleText } from '../../core/wire/bundle.ts'
import type { Client } from '../client.ts'
import type { Connection } from '../connection.ts'

const MAX_LISTED = 100

export interface WarningView extends Omit<Warning, 'organizations' | 'bundle' | 'key'> {
  organizations: { number: number; name: string }[]
  acknowledgement: 'none' | 'queued' | 'sent'
  /** How much of the bundle is here. */
  arrived: 'notice' | 'text' | 'all'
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
      const has = (section: 'size' | 'textSize'): boolean =>
        bundle !== undefined && archive.hasBytes(bundle, bundle[section])
      return {
        ...warning,
        organizations: identity.organizations.filter(({ number }) => organizations.includes(number)),
        acknowledgement: client.receipts.stateOf(warning.dispatch, organizations, 'acknowledged'),
        arrived: has('size') ? 'all' : has('textSize') ? 'text' : 'notice',
      }
    })
  return { network: identity.enrolment.name, connection: client.connection, warnings }
}
