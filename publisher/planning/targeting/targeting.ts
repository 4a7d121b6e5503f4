import { byGravity, type Criticality } from '../../../core/cap/alert.ts'
import { objection, PUBLIC, RELAY, type RecipientCategory } from '../../catalog/catalog.ts'
import type { Template } from '../../catalog/templates.ts'
import type { Action, Test } from '../../model/action.ts'
import type { ActionTrace, Scene, Wording } from '../../model/plan.ts'
import type { Knowledge } from '../policy/knowledge.ts'
import type { Situation, Zone } from '../policy/situation.ts'
import { wayOut } from '../policy/spill.ts'
import { rollUp } from './roll-up.ts'
import { addressees, type PersonSite, personSites, type Site, SiteTests } from './sites.ts'

/** In a trace, a byte from here up names an objection. */
export const OBJECTED = 128

/** An action with its template. Someone else's alert has none. */
export interface Choice {
  action: Action
  template?: Template
  /** An operator's words, in place of the template's. */
  typed?: Wording
}

/** Those who get the very same words. */
export interface Target extends Choice {
  zones: Zone[]
  scene: Scene
  criticality: Criticality
  vocabulary: string
  timeZone: string
  organizations: number[]
  people: number[]
  /** Where it holds for anyone at all. */
  ground?: Pick<Zone, 'shapes' | 'codes' | 'lost'>
}

/** The areas that concern a recipient, by index, each with the name that the recipient knows it by. */
type Concern = Map<number, string | undefined>

/** Who has passed some tests, how many each passed, and the same after each further test that was asked for. */
interface Survey {
  sites: Site[]
  progress: Uint8Array
  next: Map<string, Survey>
}

const UNKNOWN: Criticality = { urgency: 'Unknown', severity: 'Unknown', certainty: 'Unknown' }

/** The highest priority, then the gravest template, then the rule written first. */
export function byPriority(a: Choice, b: Choice): number {
  return b.action.priority - a.action.priority || byGravity(a.template ?? UNKNOWN, b.template ?? UNKNOWN)
}

/** Finds who each action is for. Offer them by priority: whoever has a message gets no other. */
export class Targeting {
  readonly traces = new Map<Action, ActionTrace>()
  readonly #situation: Situation
  readonly #knowledge: Knowledge
  readonly #siteTests: SiteTests
  readonly #people: PersonSite[]
  readonly #surveys = new Map<Site[], Survey>()
  readonly #taken: Uint8Array
  readonly #categories = new Map<string, RecipientCategory>()
  readonly #categoriesOfTypes = new Map<string, RecipientCategory>()

  constructor(situation: Situation, knowledge: Knowledge) {
    this.#situation = situation
    this.#knowledge = knowledge
    this.#siteTests = new SiteTests(situation)
    this.#people = personSites(knowledge)
    const lists = [knowledge.directory.all, knowledge.roster.people]
    this.#taken = new Uint8Array(1 + Math.max(...lists.map((list) => list.at(-1)?.number ?? 0)))
    for (const category of knowledge.catalog.categories) {
      this.#categories.set(category.name, category)
      for (const type of category.organizationTypes) this.#categoriesOfTypes.set(type, category)
    }
  }

  /** The organizations that a signal is for. */
  select(action: Action): number[] {
    const { sites, progress } = this.#survey(action, this.#situation.directory.all)
    this.#keepTrace(action, progress, [])
    return sites.map(({ number }) => number)
  }

  assign(choice: Choice): Target[] {
    const { action, template } = choice
    const { sites, progress } = this.#survey(action, this.#candidates(choice))
    const targets = new Map<string, Target>()
    const objections: string[] = []
    const verdicts = new Map<string | RecipientCategory, Target | number>()
    for (let start = 0, end = 0; start < sites.length; start = end) {
      const site = sites[start] as Site
      while (sites[end]?.number === site.number) end++
      if (this.#taken[site.number]) continue
      const concern = this.#concernOf(sites, start, end)
      const [category, timeZone] = [this.#categoryOf(site), this.#timeZoneOf(site)]
      const way = this.#wayOut(site, template)
      const isPlain = !concern && way === undefined && timeZone === this.#knowledge.timeZone
      const key = isPlain ? category : `${category.name}\n${timeZone}\n${way}\n${concern ? [...concern] : ''}`
      let verdict = verdicts.get(key)
      if (verdict === undefined) {
        const target = this.#target(targets, choice, concern, category.vocabulary, timeZone, way)
        // A category filters what policies send. Whoever an operator picks is told.
        const cause =
          !this.#situation.event.say && objection(category, template?.name ?? RELAY, target.criticality)
        if (cause && !objections.includes(cause)) objections.push(cause)
        verdict = cause ? Math.min(255, OBJECTED + objections.indexOf(cause)) : target
        verdicts.set(key, verdict)
      }
      if (typeof verdict === 'number') progress[site.number] = verdict
      else this.#give(verdict, site)
    }
    if (this.#situation.event.scope === undefined || this.#situation.event.scope === 'Public') {
      this.#addPublic(targets, choice)
    }
    this.#keepTrace(action, progress, objections)
    return [...targets.values()].filter((it) => it.organizations.length + it.people.length > 0 || it.ground)
  }

  /** The places of a broadcast, which has no recipients by name. */
  publicTargets(choice: Choice): Target[] {
    const targets = new Map<string, Target>()
    this.#addPublic(targets, choice)
    this.#keepTrace(choice.action, new Uint8Array(), [])
    return [...targets.values()].filter(({ ground }) => ground)
  }

  #give(target: Target, site: Site): void {
    this.#taken[site.number] = 1
    const members = 'id' in site ? target.organizations : target.people
    members.push(site.number)
  }

  #candidates({ action }: Choice): Site[] {
    const { event, directory } = this.#situation
    if (!event.alert) return action.subject === 'person' ? this.#people : directory.all
    return [...addressees(event.alert, directory), ...(event.alert.scope === 'Public' ? this.#people : [])]
  }

  /** Rules often begin with the same tests, and those are run once. */
  #survey({ steps }: Action, candidates: Site[]): Pick<Survey, 'sites' | 'progress'> {
    const start = { sites: candidates, progress: new Uint8Array(this.#taken.length), next: new Map() }
    let survey: Survey = this.#surveys.get(candidates) ?? start
    this.#surveys.set(candidates, survey)
    for (const [at, { test }] of steps.entries()) {
      const key = JSON.stringify(test)
      const after = survey.next.get(key) ?? this.#narrowed(survey, test, at)
      survey.next.set(key, after)
      survey = after
    }
    return { sites: survey.sites, progress: survey.progress.slice() }
  }

  #narrowed(before: Survey, test: Test, at: number): Survey {
    const sites = test[0] === 'always' ? before.sites : before.sites.filter(this.#siteTests.predicate(test))
    const progress = before.progress.slice()
    for (const { number } of sites) progress[number] = Math.min(at + 1, OBJECTED - 1)
    return { sites, progress, next: new Map() }
  }

  #keepTrace(action: Action, progress: Uint8Array, objections: string[]): void {
    const { kind, name, priority, facts, steps } = action
    const subject = name === RELAY ? 'both' : action.subject
    const goals = steps.map(({ goal }) => goal)
    const encoded = Buffer.from(progress).toString('base64')
    this.traces.set(action, { kind, name, subject, priority, facts, goals, progress: encoded, objections })
  }

  #categoryOf(site: Site): RecipientCategory {
    const own = 'id' in site ? this.#categoriesOfTypes.get(site.type) : this.#categories.get(site.category)
    return own ?? (this.#categories.get(PUBLIC) as RecipientCategory)
  }

  /** Only for an organization that is to leave a spill. A person may be anywhere by now. */
  #wayOut(site: Site, template?: Template): number | undefined {
    const { event, facts, zones } = this.#situation
    if (template?.responseType !== 'Evacuate' || !zones.has('isolation') || !('id' in site)) return undefined
    return event.position && site.position && wayOut(event.position, Number(facts.windFrom), site.position)
  }

  #timeZoneOf(site: Site): string {
    const { roster, timeZone } = this.#knowledge
    return ('id' in site ? roster.arrangements.get(site.number) : site)?.timeZone ?? timeZone
  }

  /** An area of interest stands for the affected areas that lie within it. */
  #concernOf(sites: Site[], start: number, end: number): Concern | undefined {
    const { areas } = this.#situation
    // With one area or none, everybody has the same, unless they know it by a name of their own.
    if (areas.length === 0 || (areas.length === 1 && 'id' in (sites[start] as Site))) return undefined
    const concern: Concern = new Map()
    const own = sites.slice(start, end)
    for (const [at, area] of areas.entries()) {
      const site = own.find((each) => this.#siteTests.isIn(area, each))
      if (!site) continue
      const interest = 'interest' in site ? site.interest : undefined
      concern.set(
        at,
        interest && !area.info && this.#siteTests.isPartOf(area, interest) ? interest.name : undefined,
      )
    }
    return concern.size > 0 ? concern : undefined
  }

  #target(
    targets: Map<string, Target>,
    choice: Choice,
    concern: Concern | undefined,
    vocabulary: string,
    timeZone: string,
    way?: number,
  ): Target {
    const { areas } = this.#situation
    // Someone who is told of an event from outside all its areas hears of the whole.
    const own: Concern = concern ?? new Map(areas.map((_, at) => [at, undefined]))
    const key = JSON.stringify([choice.template && [vocabulary, timeZone, way], [...own]])
    const known = targets.get(key)
    if (known) return known
    const zones = Array.from(own, ([at, name]) => {
      const area = areas[at] as Zone
      return { ...area, name: name ?? area.name }
    })
    const rolled = rollUp(zones, this.#situation, choice.template ?? UNKNOWN)
    if (way !== undefined) rolled.scene.facts = { ...rolled.scene.facts, wayOut: way }
    const reader = choice.template
      ? { vocabulary, timeZone }
      : { vocabulary, timeZone: this.#knowledge.timeZone }
    const target = { ...choice, ...rolled, ...reader, zones, organizations: [], people: [] }
    targets.set(key, target)
    return target
  }

  /** A message is for the public when it goes to any person on one piece of ground. */
  #addPublic(targets: Map<string, Target>, choice: Choice): void {
    const { action, template } = choice
    const tests = action.steps
      .map(({ test }) => test)
      .filter((test) => test[0] !== 'always' && !isPlaced(test) && test.join() !== `category,${PUBLIC}`)
    const [only] = tests
    if (action.subject !== 'person' || !only || tests.length > 1) return
    const category = this.#categories.get(PUBLIC) as RecipientCategory
    const ground = (this.#siteTests.groundOf(only) ?? []).map((zone, at) => ({ ...zone, at }))
    // Each language of an alert repeats its shapes.
    for (const same of Map.groupBy(ground, ({ shapes }) => JSON.stringify(shapes)).values()) {
      const { shapes, codes, lost } = same[0] as Zone
      const concern: Concern | undefined =
        only[0] === 'area' ? new Map(same.map(({ at }) => [at, undefined])) : undefined
      const target = this.#target(targets, choice, concern, category.vocabulary, this.#knowledge.timeZone)
      if (shapes.length > 0 && !objection(category, template?.name ?? RELAY, target.criticality)) {
        target.ground = { shapes, codes, lost }
      }
    }
  }
}

/** The test that only asks for a measure to exist, before another compares it. */
function isPlaced(test: Test): boolean {
  return test[0] === 'compare' && test[2] === '>=' && test[3] === 0
}
