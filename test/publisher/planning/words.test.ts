import { expect, test } from 'vitest'
import { at, circle, email, planFor, STARTER, sms, template } from '../../support/planning.ts'

const say = (headline) => ({ headline, instruction: 'Act.' })
const catalogWith = (ash, more = {}) => ({
  templates: { ash },
  hazards: {
    volcano: {
      label: { en: 'eruption', es: 'erupción' },
      messageTypes: ['ash'],
      attributes: { depthCm: { type: 'number' }, sightM: { type: 'number', worst: 'lowest' } },
    },
  },
  ...more,
})
const VOLCANO = { type: 'volcano', areas: [{ name: 'Valley', circle: circle(0, 5) }] }
const person = (more) => ({ id: 'reader', home: at(1), contacts: [sms, email], ...more })

test.for([
  [{ language: 'es', category: 'rescue' }, ['es rescue', 'es rescue']],
  [{ language: 'es-MX' }, ['es sms', 'es']],
  [{ language: 'ta', category: 'rescue' }, ['ta', 'ta']],
  [{ language: 'de', category: 'rescue' }, ['en rescue sms', 'en rescue']],
  [{ language: 'de' }, ['en', 'en']],
  [{}, ['en', 'en']],
])('the text for %o is chosen by language, then vocabulary, then channel', ([profile, headlines]) => {
  const ash = template(
    { en: say('en'), es: say('es'), ta: say('ta') },
    {
      variants: [
        { channel: 'sms', texts: { es: say('es sms') } },
        { vocabulary: 'rescue', texts: { en: say('en rescue'), es: say('es rescue') } },
        { vocabulary: 'rescue', channel: 'sms', texts: { en: say('en rescue sms') } },
      ],
    },
  )
  const { routesOf } = planFor(VOLCANO, { catalog: catalogWith(ash), people: [person(profile)] })
  expect(routesOf('reader').map(({ headline }) => headline)).toEqual(headlines)
})

test("a new hazard is data alone, and its placeholders speak the reader's language and time", () => {
  const ash = template({ es: say('{{ hazard }} {{ severity }} {{ area }} {{ depthCm }} {{ time }}') })
  const event = { ...VOLCANO, time: '2026-07-01T12:00:00Z', facts: { depthCm: 4 } }
  const [{ headline }] = planFor(event, {
    catalog: catalogWith(ash),
    people: [person({ timeZone: 'Asia/Colombo' })],
  }).routesOf('reader')
  expect(headline).toMatch(/^erupción grave Valley 4 1 jul, 17:30 /)
})

test.for([{}, { note: '' }, { note: [] }])(
  'an unfilled placeholder stops the plan with its name: %o',
  (facts) => {
    const catalog = catalogWith(template({ en: say('Ash: {{ note }}') }))
    expect(() => planFor({ ...VOLCANO, facts }, { catalog })).toThrow(
      /^template ash: the placeholder "note" has no value/,
    )
  },
)

test("an event's words are never read as a template", () => {
  const catalog = catalogWith(template({ en: say('{{ note }}') }))
  expect(
    planFor({ ...VOLCANO, facts: { note: '{{ 6 | times: 7 }}\n!' } }, { catalog }).messages[0].texts[0]
      .headline,
  ).toBe('{{ 6 | times: 7 }} !')
})

test('someone with several affected areas gets one message, by the worst case of their own areas', () => {
  const ash = template({
    en: say('{{ area }}: {{ depthCm }} cm, {{ sightM }} m, {{ onset }}, {{ severity }}'),
  })
  const area = (name, km, depthCm, sightM, hour, severity) => ({
    name,
    circle: circle(km, 2),
    facts: { depthCm, sightM },
    onset: `2026-07-01T${hour}:00:00Z`,
    severity,
  })
  const areas = [
    area('A', 0, 9, 300, 11, 'Minor'),
    area('B', 10, 2, 50, 10, 'Severe'),
    area('C', 20, 30, 5, '09', 'Extreme'),
  ]
  const { routesOf } = planFor(
    { type: 'volcano', areas },
    { catalog: catalogWith(ash), people: [person({ work: at(10), contacts: [sms] })] },
  )
  expect(routesOf('reader').map(({ headline }) => headline)).toEqual([
    'A and B: 9 cm, 50 m, Jul 1, 10:00 AM UTC, severe',
  ])
})

test('a category takes only its message types, from its thresholds up', () => {
  const categories = {
    grave: { severity: 'Extreme' },
    sure: { certainty: 'Observed' },
    equal: { urgency: 'Immediate', severity: 'Severe', certainty: 'Likely' },
    floods: { messageTypes: ['flood-warning'], organizationTypes: ['dam'] },
  }
  const people = Object.keys(categories).map((category) => person({ id: category, category }))
  const places = [{ id: 'dam', type: 'dam', position: at(1) }]
  const { who, why } = planFor(VOLCANO, {
    catalog: catalogWith(template({ en: say('Ash') }), { categories }),
    people,
    places,
  })
  expect(who).toEqual({ equal: 'ash' })
  expect(why('grave').rules).toContainEqual(
    expect.objectContaining({
      verdict: 'filtered',
      because: 'the category "grave" takes nothing below severity Extreme',
    }),
  )
})

test('an attribute of the wrong type, or a message type of another hazard, is refused', () => {
  const catalog = catalogWith(template({ en: say('Ash') }))
  expect(() => planFor({ ...VOLCANO, facts: { depthCm: 'deep' } }, { catalog })).toThrow(
    /"depthCm" must be a number/,
  )
  expect(() => planFor({ ...VOLCANO, facts: { messageType: 'evacuate' } }, { catalog })).toThrow(
    /is one of ash/,
  )
})

test('every starter hazard warns an area, and an exercise is stamped in every language', () => {
  expect(STARTER.hazards.length).toBeGreaterThanOrEqual(10)
  for (const { name } of STARTER.hazards) {
    const areas = [{ ...VOLCANO.areas[0], onset: '2026-07-01T10:00:00Z' }]
    const { who, plan } = planFor(
      { type: name, status: 'Exercise', areas },
      { places: [{ id: 'school', position: at(1) }], people: [person({ language: 'es' })] },
    )
    expect(Object.keys(who), name).toEqual(['school', 'reader'])
    for (const { headline } of [...plan.texts, ...plan.messages.flatMap(({ wordings }) => wordings)]) {
      expect(headline).toMatch(/^(EXERCISE|SIMULACRO|ஒத்திகை): \S/)
    }
  }
})
