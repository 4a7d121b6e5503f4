// Message identifiers of TS 23.041, which decide how a phone sounds and whether its owner can opt out.

import type { Alert, Criticality } from '../cap/alert.ts'
import { Refusal } from '../refusal.ts'

const [NATIONAL, FIRST_THREAT, ABDUCTION] = [4370, 4371, 4379]
const [MONTHLY_TEST, EXERCISE, OPERATOR, PUBLIC_SAFETY, LOCAL_TEST] = [4380, 4381, 4382, 4396, 4398]

/** Those that phones show unless told not to. */
const PUBLIC_IDENTIFIERS = [...Array.from({ length: 10 }, (_, at) => NATIONAL + at), PUBLIC_SAFETY]
const DRILL_IDENTIFIERS = [MONTHLY_TEST, EXERCISE, OPERATOR, LOCAL_TEST]
/** The start of the range that is left to each operator. */
export const DEFAULT_CODED_BASE = 0xa000
/** The coded form takes this many identifiers from its base on: one beside each of the plain ones. */
const CODED_SPAN = 30

/** What an administrator chose in place of the usual. */
export interface IdentifierChoice {
  actual?: number
  drill?: number
  codedBase?: number
}

export interface Identifiers {
  main: number
  /** For the second language. */
  additional: number
  coded: number
}

/** Refuses a choice that would put a drill or the coded form before the public, or hide a real warning. */
export function checkChoice({ actual, drill, codedBase }: IdentifierChoice): void {
  if (actual !== undefined && !PUBLIC_IDENTIFIERS.includes(actual))
    throw new Refusal(`${actual} is not an identifier for real warnings. Choose 4370 to 4379, or 4396.`)
  if (drill !== undefined && !DRILL_IDENTIFIERS.includes(drill))
    throw new Refusal(`exercises and tests never use ${drill}. Choose from ${DRILL_IDENTIFIERS.join(', ')}.`)
  if (codedBase === undefined) return
  const last = codedBase + CODED_SPAN - 1
  if (!Number.isInteger(codedBase) || codedBase < 0 || last > 0xfffe || (last >= 4352 && codedBase <= 6400))
    throw new Refusal(
      `the coded form cannot use ${codedBase} to ${last}. Stay below 65535 and outside 4352 to 6400.`,
    )
}

export function identifiersFor(
  status: Alert['status'],
  gravity: Criticality,
  choice: IdentifierChoice = {},
): Identifiers {
  checkChoice(choice)
  if (status === 'Draft' || status === 'System')
    throw new Refusal(`an alert of status ${status} is never broadcast`)
  const usualDrill = status === 'Exercise' ? EXERCISE : LOCAL_TEST
  const main = status === 'Actual' ? (choice.actual ?? byGravity(gravity)) : (choice.drill ?? usualDrill)
  return {
    main,
    additional: main + (main < PUBLIC_SAFETY ? 13 : 1),
    coded: (choice.codedBase ?? DEFAULT_CODED_BASE) + main - NATIONAL,
  }
}

function byGravity({ severity, urgency, certainty }: Criticality): number {
  const places = [
    ['Extreme', 'Severe'].indexOf(severity),
    ['Immediate', 'Expected'].indexOf(urgency),
    ['Observed', 'Likely'].indexOf(certainty),
  ]
  return places.includes(-1) ? PUBLIC_SAFETY : FIRST_THREAT + places.reduce((sum, place) => sum * 2 + place)
}

/** The value of CAP's WEAHandling parameter. */
export function weaHandling(identifier: number): string {
  if (DRILL_IDENTIFIERS.includes(identifier)) return 'WEA Test'
  if (identifier === NATIONAL) return 'Presidential'
  if (identifier === ABDUCTION) return 'Amber'
  return identifier === PUBLIC_SAFETY ? 'Public Safety' : 'Imminent Threat'
}
