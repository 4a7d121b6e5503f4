import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { seededRandom } from '../../../core/random.ts'
import { at, circle, planFor } from '../../support/planning.ts'

const places = [
  { id: 'near', position: at(1) },
  { id: 'far', position: at(20) },
]
const EVENT = { type: 'drill', latitude: 0, longitude: 0 }
const everyone = (name, body = 'true', priority = 0) =>
  `action(X, sendmessage(${name}, (organization(Y))), ${priority}) :- ${body}.\n`
const condition = (name, subject, value, likelihood = 1) => ({ name, subject, value, likelihood })

test.for([
  ['\n\naction(X :- .', /^p line 3: syntax error/],
  [everyone('safe', 'windy(X)'), /^p line 1: windy\/1 is not a known predicate/],
  [`\n${everyone('runaway')}`, /^p line 2: there is no template "runaway"/],
  [everyone('safe', 'shell(ls)'), /shell\/1 is not allowed/],
  [everyone('safe', 'assertz(seen)'), /assertz\/1 is not allowed/],
  [':- initialization(halt).', /no directives/],
  ['action(_, sendmessage(safe, (organization(Y)), nearbybars)).', /no merging function "nearbybars"/],
  ['action(_, sendmessage(safe, (orgType(Y, school)))).', /need an organization\(Y\) or person\(Y\)/],
  ['action(_, sendmessage(safe, (person(P), partOf(P, _)))).', /partOf\/2 cannot choose people/],
  ['action(_, signal(alarm, (person(P)))).', /a signal goes to organizations/],
  ['action(_, broadcast(safe, pigeon, area)).', /by cell or radio, not "pigeon"/],
  ['full(everything).', /full\/1 is built in/],
])('a policy is refused on loading, with its line: %s', ([policy, cause]) => {
  expect(() => planFor(EVENT, { policy })).toThrow(cause)
})

test('a rule that loops or throws is reported, and the others still warn', () => {
  const policy = `${everyone('evacuate', 'spin')}${everyone('evacuate', '_ is 1 / 0')}${everyone('evacuate', 'T = nothing, throw(T)')}${everyone('safe')}spin :- spin.`
  const { who, warnings } = planFor(EVENT, { policy, places })
  expect(who).toEqual({ near: 'safe', far: 'safe' })
  expect(warnings).toEqual([
    expect.stringMatching(/^p line 1: .*Does it loop/),
    expect.stringMatching(/^p line 2: .*zero_divisor/),
    expect.stringMatching(/^p line 3: the rule threw nothing/),
    expect.stringMatching(/^Not yet reviewed/),
  ])
})

test('each gets one message: by priority, then by gravity', () => {
  const close = 'action(X, sendmessage(safe, (organization(Y), distance(X, Y, D), D < 5)), 9).\n'
  const policy = everyone('shelterinplace') + everyone('evacuate') + close
  expect(planFor(EVENT, { policy, places }).who).toEqual({ near: 'safe', far: 'evacuate' })
})

test("an event's text is a value, never Prolog", () => {
  const note = "x'), halt, ('"
  const policy = everyone('safe', `fact(X, note, N), atom_length(N, ${note.length})`)
  expect(planFor({ ...EVENT, facts: { note } }, { policy, places }).who.near).toBe('safe')
})

test('rules can test local conditions and how likely a fact is', () => {
  const policy =
    everyone(
      'shelterinplace',
      "roadClosed('I-10'), condition(closed, 'I-10', true, P), P > 0.5, wind(_, S), S > 30",
      2,
    ) + everyone('evacuate', 'likelihood(X, breach, P), P >= 0.8', 1)
  const outcome = (breach, closed) => {
    const conditions = [
      condition('closed', 'I-10', true, closed),
      condition('windFrom', 'here', 90),
      condition('windSpeed', 'here', 40),
    ]
    const event = { ...EVENT, facts: { breach: true }, likelihoods: breach === undefined ? {} : { breach } }
    return planFor(event, { policy, places, conditions }).who.near
  }
  expect([outcome(0.5, 0.4), outcome(0.8, 0.4), outcome(undefined, 0.4), outcome(0.8, 0.9)]).toEqual([
    undefined,
    'evacuate',
    'evacuate',
    'shelterinplace',
  ])
})

test('nobody is sent to a shelter that is full or in danger itself', () => {
  const shelters = [2, 4, 6].map((km) => ({ id: `shelter-${km}`, type: 'shelter', position: at(km) }))
  const policy = 'action(_, sendmessage(evacuate, (organization(Y), orgType(Y, school)), nearbyshelters)).'
  const world = {
    policy,
    places: [...places, ...shelters],
    conditions: [condition('full', 'shelter-4', true)],
  }
  const [{ details }] = planFor({ ...EVENT, areas: [{ circle: circle(0, 3) }] }, world).messages
  expect(details.near[0].places).toMatchObject([{ id: 'shelter-6', distanceKm: 5 }])
})

test.for([
  'orgType(Y, school), inredregion(X, Y)',
  'inyellowregion(X, Y), \\+ orgType(Y, school)',
  'ingreenregion(X, Y), within(6, plant, Y)',
  'intensity(X, Y, I), I >= 5.5, I < 7',
  'distance(X, Y, D), D =< 10 + 15',
  '\\+ inredregion(X, Y), \\+ within(9, plant, Y)',
])('a compiled goal finds what Prolog itself finds: %s', (goal) => {
  const random = seededRandom(6)
  const scattered = Array.from({ length: 300 }, (_, index) => ({
    id: `site-${index}`,
    type: index % 9 ? 'school' : 'plant',
    position: index % 50 ? [-118.1 + random() * 0.9, 33.45 + random() * 0.9] : undefined,
  }))
  const run = (more) =>
    planFor(readFileSync('examples/earthquake-grid.xml'), {
      places: scattered,
      policy: `action(X, sendmessage(safe, (organization(Y), ${goal}${more}))).`,
    })
  const [compiled, interpreted] = [run(''), run(', atom(Y)')]
  expect(compiled.plan.trace.rules[0].actions[0].goals.length).toBeGreaterThan(1)
  expect(interpreted.plan.trace.rules[0].actions[0].goals).toHaveLength(1)
  expect(Object.keys(compiled.who).length).toBeGreaterThan(3)
  expect(compiled.who).toEqual(interpreted.who)
})

test('a plan says which rule and facts chose a message, or why there is none', () => {
  const policy = `action(X, sendmessage(evacuate, (organization(Y), distance(X, Y, D), D < 5)), 2) :- strong(X).
    action(X, sendmessage(safe, (organization(Y), distance(X, Y, D), D < 10))).
    action(X, sendmessage(safe, (organization(Y)))) :- magnitude(X, M), M < 3.
    strong(X) :- magnitude(X, M), M > 6.`
  const { why } = planFor({ ...EVENT, magnitude: 6.5 }, { policy, places })
  expect(why('near')).toMatchObject({
    template: 'evacuate',
    rules: [
      {
        rule: 'p line 1',
        verdict: 'chosen',
        facts: expect.arrayContaining(['magnitude(e, 6.5)', '6.5>6', 'D<5']),
      },
      { rule: 'p line 2', verdict: 'outranked', because: 'p line 1' },
      { rule: 'p line 3', verdict: 'silent', because: '6.5<3' },
    ],
  })
  expect(why('far').template).toBeUndefined()
  expect(why('far').rules.map(({ because }) => because)).toEqual(['D<5', 'D<10', '6.5<3'])
})

test('signals and radio go out for a live event, and never for an exercise', () => {
  const policy = `${everyone('safe')}action(X, signal(stop, (organization(Y), distance(X, Y, D), D < 5))).
    action(_, broadcast(evacuate, [cell, radio], circle(5))).`
  const device = (name, signal) => ({ name, url: 'https://plant.example.org/', signals: [signal] })
  const arrangements = {
    near: { devices: [device('press', 'stop'), device('bell', 'alarm')] },
    far: { devices: [device('kiln', 'stop')] },
  }
  const plan = (more) => planFor({ ...EVENT, ...more }, { policy, places, arrangements })
  const kinds = ({ plan }) => plan.routes.map(({ kind }) => kind)
  expect(plan({}).signals).toMatchObject([
    { command: 'stop', devices: [{ organization: 'near', device: 'press' }] },
  ])
  expect(kinds(plan({}))).toEqual(['cell', 'radio'])
  expect(plan({ status: 'Exercise' }).signals).toEqual([])
  expect(kinds(plan({ status: 'Exercise' }))).toEqual(['cell'])
  expect(kinds(plan({ scope: 'Restricted' }))).toEqual([])
})

test('a broadcast with no ground to cover goes nowhere', () => {
  expect(
    planFor({ type: 'drill' }, { policy: 'action(_, broadcast(evacuate, cell, area)).' }).messages,
  ).toEqual([])
})
