// A stand-in for any gateway, for demonstrations and training. What it takes stays in the store.

import type { InboxMessage } from '../../api/index.ts'
import { normalAddress, shownAddress } from '../../directory/addresses.ts'
import { CHANNEL_KINDS, INBOX_LABEL } from '../../model/delivery.ts'
import type { Database } from '../../store/index.ts'
import type { ChannelSender, Driver } from '../gateway/driver.ts'
import { ticketFor } from '../gateway/links.ts'
import { essentials } from '../gateway/phrases.ts'
import { loadSecrets } from '../gateway/secrets.ts'
import { wholeText } from './mail/letter.ts'
import { smsFitter } from './sms/fit.ts'

/** The memo of a delivery that the inbox took is this, and then the text. */
const MARK = 'inbox:'

export const inbox: Driver = {
  schemes: ['inbox'],
  kind: (url) => url.choice('kind', CHANNEL_KINDS),
  example: 'inbox://?kind=sms',
  limits: { rate: 10_000, window: 100 },
  configure(url) {
    const kind = url.choice('kind', CHANNEL_KINDS)
    const textOf = kind === 'email' || kind === 'fax' ? wholeText : essentials
    const fit: ChannelSender['fit'] =
      kind === 'sms'
        ? smsFitter(url, false)
        : (delivery) => ({ address: normalAddress(kind, delivery.address), text: textOf(delivery) })
    return {
      fit(delivery, msgType) {
        const { address, text, segments, notes = [] } = fit(delivery, msgType)
        return { address: shownAddress(kind, address), text, segments, notes: [INBOX_LABEL, ...notes] }
      },
      connect: () => ({ send: async (job) => ({ memo: MARK + job.fit.text }) }),
    }
  },
}

export function wentToInbox(memo: string | null): boolean {
  return memo?.startsWith(MARK) ?? false
}

/** Newest first. */
export async function readInbox(database: Database, limit = 200): Promise<InboxMessage[]> {
  const secretFor = await loadSecrets(database)
  const rows = await database
    .selectFrom('deliveries')
    .select(['id', 'dispatch', 'kind', 'address', 'organization', 'person', 'sent', 'memo'])
    .where('memo', 'like', `${MARK}%`)
    .orderBy('sent', 'desc')
    .limit(limit)
    .execute()
  return rows.map(({ id, dispatch, kind, address, organization, person, sent, memo }) => ({
    dispatch,
    kind,
    address: shownAddress(kind, address),
    person,
    sent: Number(sent),
    text: memo?.slice(MARK.length) ?? '',
    answer: organization === null ? undefined : `/api/v1/answers/${ticketFor(id, secretFor)}`,
  }))
}
