import { preferGsm } from '../../core/sms/alphabet.ts'
import { segment } from '../../core/sms/segments.ts'
import { asSentence } from '../../core/text/plain.ts'
import type { TemplateSample } from '../api/index.ts'
import { fillTemplate, parseTemplate, placeholdersOf } from './templates.ts'

/** A template's texts as they read with these values. A placeholder with none shows as its name in capitals. */
export function sampleTemplate(name: string, source: string, given: Record<string, string>): TemplateSample {
  const template = parseTemplate(name, source)
  const placeholders = placeholdersOf(template).filter((each) => each !== 'areas')
  const values = Object.fromEntries(placeholders.map((each) => [each, given[each] || each.toUpperCase()]))
  // Inside a loop over the areas, a template may ask for any fact.
  const named = Object.fromEntries(
    Array.from(source.matchAll(/\.(\w+)/g), ([, each = '']) => [each, each.toUpperCase()]),
  )
  const areas = [{ ...named, ...values, name: values.area ?? 'AREA' }]
  const texts = template.texts.map((text) => {
    const { language, vocabulary, channel } = text
    const reader = { language, vocabulary: vocabulary ?? '', channel: channel ?? 'client' }
    const wording = fillTemplate({ ...template, texts: [text] }, reader, () => ({ ...values, areas }))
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
