// The Valid Time Event Code of the US National Weather Service, as in its Instruction 10-1703.

import type { Info } from '../../core/cap/alert.ts'

const TIME = String.raw`(\d{6}T\d{4})Z`
/** Class T is a test, and names no real event. */
const CODE = new RegExp(String.raw`[OEX]\.([A-Z]{3})\.(\w{4}\.[A-Z]{2}\.[A-Z]\.\d{4})\.${TIME}-${TIME}`, 'g')

export interface Vtec {
  /** Office, phenomenon, significance and number, as in "KXMP.BZ.W.0012". */
  number: string
  /** `over` is cancelled, expired, or upgraded to another event. */
  state: 'live' | 'over'
  beginsMs?: number
  endMs?: number
}

export function vtecOf({ parameter }: Info): Vtec[] {
  const text = parameter.flatMap(({ valueName, value }) => (/^(P-|NWS)?VTEC$/i.test(valueName) ? value : []))
  return [...text.join(' ').matchAll(CODE)]
    .map(([, action = '', number = '', begins = '', ends = '']): Vtec => {
      const state = ['CAN', 'EXP', 'UPG'].includes(action) ? 'over' : 'live'
      return { number, state, beginsMs: timeOf(begins), endMs: timeOf(ends) }
    })
    .filter(({ number }) => !number.endsWith('.0000')) // Routine products all share that number.
}

/** All zeros is "already" or "until further notice". */
function timeOf(stamp: string): number | undefined {
  if (stamp.startsWith('000000')) return undefined
  return Date.parse(stamp.replace(/(..)(..)(..)T(..)(..)/, '20$1-$2-$3T$4:$5:00Z')) || undefined
}
