// The SAME codes in our CAP, by which EAS equipment knows what an alert is and where it holds.

import type { Alert, NamedValue } from '../../core/cap/alert.ts'
import { IPAWS_CODE } from '../../core/cap/check-ipaws.ts'
import { ADMINISTRATIVE } from '../../core/same/header.ts'
import type { Message, Outline } from '../model/plan.ts'
import { groundKey } from '../planning/compose/same-codes.ts'

const DRILL = 'DMO'

/** Receivers act on the code alone, so neither a drill nor an ending carries a warning's, and none is guessed. */
export function eventCodesOf({ event, same }: Outline, { withdraws, broadcast }: Message): NamedValue[] {
  const own = withdraws ? ADMINISTRATIVE : (broadcast?.eventCode ?? same?.eventCode)
  return own ? [{ valueName: 'SAME', value: event.status === 'Actual' ? own : DRILL }] : []
}

export function geocodesOf({ same }: Outline, { area, broadcast }: Message): NamedValue[] {
  const locations = broadcast?.locations ?? (area && same?.locations[groundKey(area)]) ?? []
  return locations.map((value) => ({ valueName: 'SAME', value }))
}

/** Marks a public alert as following the IPAWS profile, if all of it has one event code. */
export function withIpawsProfile(alert: Alert, { same }: Outline): Alert {
  const codes = new Set(alert.info.map(({ eventCode }) => eventCode[0]?.value))
  if (codes.size !== 1 || codes.has(undefined)) return alert
  const category = [...new Set(alert.info.flatMap((info) => info.category))]
  const originator = { valueName: 'EAS-ORG', value: same?.originator ?? 'CIV' }
  const info = alert.info.map((each) => ({ ...each, category, parameter: [...each.parameter, originator] }))
  return { ...alert, code: [IPAWS_CODE], info }
}
