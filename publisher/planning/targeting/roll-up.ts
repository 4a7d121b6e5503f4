import type { Criticality } from '../../../core/cap/alert.ts'
import type { Hazard } from '../../api/index.ts'
import { SCALES } from '../../catalog/catalog.ts'
import type { Impact, Scene } from '../../model/plan.ts'
import type { Situation, Zone } from '../policy/situation.ts'

/** Several areas as one, by the worst case of each attribute. What an area does not say, the event does. */
export function rollUp(
  zones: Zone[],
  { facts, hazard }: Pick<Situation, 'facts' | 'hazard'>,
  otherwise: Criticality,
): { scene: Scene; criticality: Criticality } {
  const whole = zones.map((zone) => ({ ...zone, facts: { ...facts, ...zone.facts } }))
  const areas = [...Map.groupBy(whole, ({ name = '' }) => name)].map(([name, same]) => ({
    name,
    ...worstOf(same, hazard),
  }))
  const gravest = <Scale extends keyof Criticality>(scale: Scale): Criticality[Scale] => {
    const stated = new Set<string>(zones.map((zone) => zone[scale] ?? otherwise[scale]))
    return (SCALES[scale].find((level) => stated.has(level)) ?? otherwise[scale]) as Criticality[Scale]
  }
  return {
    scene: {
      ...(zones.length > 0 ? worstOf(whole, hazard) : { facts }),
      areas: areas.filter(({ name }) => name),
    },
    criticality: {
      urgency: gravest('urgency'),
      severity: gravest('severity'),
      certainty: gravest('certainty'),
    },
  }
}

function worstOf(impacts: Impact[], hazard: Hazard | undefined): Impact {
  const entries = impacts.flatMap(({ facts }) => Object.entries(facts))
  const facts = [...Map.groupBy(entries, ([name]) => name)].map(([name, given]) => {
    const values = [...new Set(given.flatMap(([, value]) => value))]
    const { worst, values: order } = hazard?.attributes[name] ?? {}
    const rank = (value: unknown): number => (order ? order.indexOf(String(value)) : Number(value))
    const single = given.every(([, value]) => !Array.isArray(value))
    if (!single || (!order && values.length > 1 && values.some((value) => typeof value === 'string'))) {
      return [name, values]
    }
    values.sort((a, b) => rank(a) - rank(b))
    return [name, values.at(worst === 'lowest' ? 0 : -1)]
  })
  const onsets = impacts.flatMap(({ onsetMs }) => onsetMs ?? [])
  return { facts: Object.fromEntries(facts), onsetMs: onsets.length > 0 ? Math.min(...onsets) : undefined }
}
