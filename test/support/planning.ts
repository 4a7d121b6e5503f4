import { readdirSync, readFileSync } from 'node:fs'
import { parse } from 'node:path'
import { parseCatalog } from '../../publisher/catalog/catalog.ts'
import { Directory } from '../../publisher/directory/directory.ts'
import { Roster } from '../../publisher/directory/roster.ts'
import { readEvent } from '../../publisher/intake/intake.ts'
import { CATALOG_LISTS } from '../../publisher/model/catalog.ts'
import { explain } from '../../publisher/planning/explain.ts'
import { makePlan } from '../../publisher/planning/make-plan.ts'
import { PolicyEngine } from '../../publisher/planning/policy/engine.ts'
import { reportPlan } from '../../publisher/planning/report.ts'
import { checkMention } from '../../publisher/planning/rules.ts'

const policies = await PolicyEngine.start()

export const STARTER = Object.fromEntries(
  Object.values(CATALOG_LISTS).map((list) => [
    list,
    readdirSync(`publisher/catalog/starter/${list}`).map((file) => ({
      name: parse(file).name,
      text: readFileSync(`publisher/catalog/starter/${list}/${file}`, 'utf8'),
    })),
  ]),
)

/** The position this many kilometres east and north of 0°, 0°. */
export const at = (eastKm, northKm = 0) => [eastKm / 111.195, northKm / 111.195]

/** A JSON event's circle around such a position. */
export const circle = (eastKm, radiusKm) => `0,${eastKm / 111.195} ${radiusKm}`

/**
 * Plans an event in this process, with no store. `policy` stands in for the starter policies, `catalog` adds
 * entries by list and name, and `duties` are [organization, hazard, person, rank] by id.
 */
export function planFor(event, world = {}) {
  const {
    policy,
    catalog: extra = {},
    places = [],
    people = [],
    duties = [],
    arrangements = {},
    ...context
  } = world
  const organizations = places.map((place, index) => ({
    number: index + 1,
    name: place.id,
    type: 'school',
    chemicals: [],
    ...place,
  }))
  const persons = people.map((person, index) => ({
    number: places.length + index + 1,
    name: person.id,
    contacts: [],
    ...person,
  }))
  const numberOf = (id) => [...organizations, ...persons].find((each) => each.id === id).number
  const entries = { ...STARTER, ...(policy !== undefined && { policies: [{ name: 'p', text: policy }] }) }
  for (const [list, given] of Object.entries(extra)) {
    const added = Object.entries(given).map(([name, value]) => ({ name, text: JSON.stringify(value) }))
    entries[list] = [...entries[list].filter(({ name }) => !(name in given)), ...added]
  }
  const catalog = parseCatalog(entries)
  for (const mention of policies.load(entries.policies)) checkMention(mention, catalog)
  const directory = new Directory(organizations)
  const roster = new Roster({
    people: persons,
    duties: duties.map(([organization, hazard, person, rank]) => ({
      organization: numberOf(organization),
      hazard,
      person: numberOf(person),
      rank,
    })),
    arrangements: Object.entries(arrangements).map(([id, each]) => [numberOf(id), { devices: [], ...each }]),
    members: [],
    follows: [],
  })
  const data = Buffer.isBuffer(event) ? event : Buffer.from(JSON.stringify({ id: 'e', ...event }))
  const knowledge = {
    policies,
    catalog,
    directory,
    roster,
    conditions: [],
    devices: [],
    configured: [],
    served: ['sms', 'email', 'voice', 'fax', 'push', 'webhook'],
    optedOut: new Set(),
    timeZone: 'UTC',
    nowMs: Date.now(),
    ...context,
  }
  const plan = makePlan(
    readEvent({ event: { name: 'event', data } }, () => {}, directory.areas),
    knowledge,
  )
  const report = reportPlan(plan, [], true)
  return {
    plan,
    ...report,
    /** The template of each organization and person that gets a message. */
    who: Object.fromEntries(
      report.messages.flatMap((it) => [...it.organizations, ...it.people].map((id) => [id, it.template])),
    ),
    /** Each route of a person, with its words. */
    routesOf: (id) =>
      plan.routes
        .filter(({ person }) => person === id)
        .map((route) => ({ ...plan.texts[route.text], ...route })),
    why: (id) =>
      explain(plan, {
        kind: numberOf(id) > places.length ? 'person' : 'organization',
        number: numberOf(id),
        id,
      }),
  }
}

/** A template with only the words given. */
export function template(texts, more = {}) {
  const criticality = { urgency: 'Immediate', severity: 'Severe', certainty: 'Likely' }
  return { category: 'Safety', responseType: 'Shelter', ...criticality, lifetimeMinutes: 60, texts, ...more }
}

export const sms = { channel: 'sms', address: '+19095550100' }
export const email = { channel: 'email', address: 'someone@example.org' }
export const voice = { channel: 'voice', address: '+19095550101' }
