import { z } from 'zod'
import type { Warning } from '../../core/inbox.ts'
import { parseOrRefuse } from '../../core/refusal.ts'
import { alarmInput } from '../../core/wire/internal-message.ts'
import { type PassingOnState, passingOn } from '../../core/wire/passing-on.ts'
import { type Passable, passablesAmong } from '../passing-on.ts'
import type { Raised } from '../raised.ts'
import type { Receiver } from '../receiver.ts'

/** What a page shows of the reader's own organizations, beside their warnings. */
export interface SchoolView {
  /** Those for which the reader can raise an alarm. */
  organizations: { number: number; name: string; popsUp: boolean }[]
  alarms: Raised[]
  passables: Passable[]
  /** Known once the publisher has been asked. */
  lists: PassingOnState['organizations']
}

const deed = z.discriminatedUnion('type', [
  z.object({ type: z.literal('raise'), organization: z.int(), alarm: alarmInput }),
  z.object({ type: z.enum(['withdraw', 'see']), alarm: z.string() }),
  z.object({ type: z.literal('look') }),
  z.object({ type: z.literal('pass on'), request: passingOn }),
])
export type Deed = z.infer<typeof deed>

export function schoolViewOf(
  { colleagues, passingOn: { state } }: Receiver,
  warnings: Warning[],
): SchoolView {
  const organizations = colleagues.topics.flatMap(({ organization: number, name, own }) =>
    name === undefined ? [] : { number, name, popsUp: own.popsUp },
  )
  const alarms = colleagues.alarms()
  const passables = passablesAmong(
    warnings,
    alarms,
    state.passed,
    organizations.map(({ number }) => number),
  )
  return { organizations, alarms, passables, lists: state.organizations }
}

/** Does what a page asks, be it the pop-up or the browser peer's own. */
export async function act({ colleagues, passingOn }: Receiver, given: unknown): Promise<void> {
  const asked = parseOrRefuse(deed, given, 'request')
  if (asked.type === 'raise') colleagues.raise(asked.organization, asked.alarm)
  else if (asked.type === 'look') await passingOn.look()
  else if (asked.type === 'pass on') await passingOn.send(asked.request)
  else colleagues[asked.type](asked.alarm)
}
