import { expect, test } from 'vitest'
import { tryTemplate } from '../../../publisher/catalog/sample.ts'
import { at, circle, planFor, STARTER, template } from '../../support/planning.ts'

const saying = (instruction) => template({ en: { headline: 'Flood in {{ area }}', instruction } })
const tried = (instruction) => tryTemplate('flood-warning', JSON.stringify(saying(instruction)))

test.for([
  '{% for i in (1..1000000000) %}{% endfor %}',
  '{% for i in (1..500000) %}{% endfor %}',
  '{% assign all = (1..900000) %}',
  '{% for a in (1..99) %}{% for b in (1..99) %}{% endfor %}{% endfor %}',
  '{% if depth > 2 %}{% for i in (1..500000) %}{% endfor %}{% endif %}',
  '{% unless depth %}{% for i in (1..500000) %}{% endfor %}{% endunless %}',
])('a template with %s is refused when it is tried', (loop) => {
  expect(() => tried(`Move to higher ground.${loop}`)).toThrow(
    /^template flood-warning: takes too many steps/,
  )
})

test('the starter templates pass their trial, and one that may come out empty is only questioned', () => {
  expect(STARTER.templates.flatMap(({ name, text }) => tryTemplate(name, text))).toEqual([])
  expect(tried('{% if size == "small" %}Stay in.{% endif %}')).toEqual([
    expect.stringMatching(/came out empty/),
  ])
})

test('renderings that each would pass share one budget, and the next plan has its own', () => {
  const flood = (count) => {
    const numbers = [...Array(count).keys()]
    const areas = numbers.map((each) => ({ name: `Area ${each}`, circle: circle(10 * each, 1) }))
    const places = numbers.map((each) => ({ id: `school-${each}`, position: at(10 * each) }))
    const templates = { 'flood-warning': saying('Leave.{% for i in (1..500000) %}{% endfor %}') }
    return planFor({ type: 'flood', areas }, { places, catalog: { templates } })
  }
  expect(() => flood(100)).toThrow(/template flood-warning: takes too many steps/)
  expect(flood(1).who).toEqual({ 'school-0': 'flood-warning' })
})

test('a plan says where a hazard is named in a language that it has no label in', () => {
  const words = { headline: '{{ hazard }}', instruction: '!' }
  const catalog = { templates: { 'flood-warning': template({ en: words, 'es-MX': words, vi: words }) } }
  const event = { type: 'flood', areas: [{ name: 'Here', circle: circle(0, 1) }] }
  const { warnings } = planFor(event, { catalog, places: [{ id: 'school', position: at(0) }] })
  expect(warnings.filter((each) => each.includes('label'))).toEqual([
    'The hazard "flood" has no label in vi, so that text calls it "flood".',
  ])
})
