import { messageOf } from '../../core/refusal.ts'
import { preferGsm } from '../../core/sms/alphabet.ts'
import { segment } from '../../core/sms/segments.ts'
import { asSentence } from '../../core/text/plain.ts'
import type { TemplateSample } from '../api/index.ts'
import { Budget, TRIAL_STEPS } from './budget.ts'
import { fillTemplate, parseTemplate, placeholdersOf, type Template } from './templates.ts'

type Text = Template['texts'][number]

const TRIAL_AREAS = 10
/** Words, a number that passes most thresholds, and no value, so that most branches are taken. */
const TRIAL_VALUES = ['SAMPLE', 100, null]

function valuesFor(template: Template, source: string, valueFor: (name: string) => unknown, areas: number) {
  const given = (names: string[]) => Object.fromEntries(names.map((each) => [each, valueFor(each)]))
  // Inside a loop over the areas, a template may ask for any fact.
  const named = given(Array.from(source.matchAll(/\.(\w+)/g), ([, each = '']) => each))
  const values = given(placeholdersOf(template))
  return { ...values, areas: Array(areas).fill({ ...named, ...values, name: valueFor('area') }) }
}

function fillOne(template: Template, text: Text, values: object, budget: Budget) {
  const reader = {
    language: text.language,
    vocabulary: text.vocabulary ?? '',
    channel: text.channel ?? 'client',
  }
  return fillTemplate({ ...template, texts: [text] }, reader, () => values, budget)
}

/** Refuses a template that would use up a plan's budget. Other faults may be those of the made-up values, and are only told. */
export function tryTemplate(name: string, source: string): string[] {
  const template = parseTemplate(name, source)
  const trials = TRIAL_VALUES.map((value) => valuesFor(template, source, () => value, TRIAL_AREAS))
  const warnings = template.texts.flatMap((text) => {
    const faults = trials.flatMap((values) => {
      const budget = new Budget(TRIAL_STEPS)
      try {
        fillOne(template, text, values, budget)
        return []
      } catch (error) {
        if (budget.isSpent) throw error
        return messageOf(error)
      }
    })
    return faults.length === trials.length ? `With made-up values, ${faults[0]}` : []
  })
  return [...new Set(warnings)]
}

/** A template's texts as they read with these values. A placeholder with none shows as its name in capitals. */
export function sampleTemplate(name: string, source: string, given: Record<string, string>): TemplateSample {
  const template = parseTemplate(name, source)
  const placeholders = placeholdersOf(template).filter((each) => each !== 'areas')
  const values = valuesFor(template, source, (each) => given[each] || each.toUpperCase(), 1)
  const texts = template.texts.map((text) => {
    const { vocabulary, channel } = text
    const wording = fillOne(template, text, values, new Budget(TRIAL_STEPS))
    const sms = preferGsm(`${asSentence(wording.headline)}\n${wording.instruction}`)
    return {
      ...wording,
      vocabulary,
      channel,
      sms: { characters: [...sms].length, parts: segment(sms).parts.length },
    }
  })
  return { placeholders, texts }
}
