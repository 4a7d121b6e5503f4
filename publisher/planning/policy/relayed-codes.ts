// What someone else's alert says about being broadcast, by the conventions of IPAWS and the NWS.

import type { Info, NamedValue } from '../../../core/cap/alert.ts'
import { ORIGINATORS, type SameMessage } from '../../../core/same/header.ts'
import type { PublicChannel } from '../../model/action.ts'

/** What the NWS writes where an alert has no code. */
const FILLER = 'NWS'
const BLOCKED_AS: [PublicChannel, RegExp][] = [
  ['cell', /^(CMAS|WEA)$/],
  ['radio', /^EAS$/],
]

function valuesOf(pairs: NamedValue[], name: string): string[] {
  return pairs
    .filter(({ valueName }) => valueName.trim().toUpperCase() === name)
    .map(({ value }) => value.trim().toUpperCase())
}

export function ownEventCode(infos: Info[]): string | undefined {
  return infos
    .flatMap(({ eventCode }) => valuesOf(eventCode, 'SAME'))
    .find((code) => /^[A-Z]{3}$/.test(code) && code !== FILLER)
}

export function ownOriginator(infos: Info[]): SameMessage['originator'] | undefined {
  const named = infos.flatMap(({ parameter }) => valuesOf(parameter, 'EAS-ORG'))
  return named.flatMap((name) => ORIGINATORS.filter((code) => code === name))[0]
}

export function blockedChannels(infos: Info[]): PublicChannel[] {
  const names = infos.flatMap(({ parameter }) => valuesOf(parameter, 'BLOCKCHANNEL'))
  return BLOCKED_AS.filter(([, pattern]) => names.some((name) => pattern.test(name))).map(
    ([channel]) => channel,
  )
}
