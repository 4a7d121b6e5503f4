// What an operator says takes the place of the policies: one action, for those who were picked.

import { inLanguageOf } from '../../../core/text/language.ts'
import { counted, oneLine, quoted, shorten } from '../../../core/text/plain.ts'
import { findPrepared } from '../../catalog/prepared.ts'
import type { Template } from '../../catalog/templates.ts'
import type { Directory } from '../../directory/directory.ts'
import type { Action, RuleOutcome } from '../../model/action.ts'
import type { Plan, Wording } from '../../model/plan.ts'
import { isOwn } from '../../model/plan-parts.ts'
import { PICKED, type Said } from '../../model/say.ts'
import type { Knowledge } from './knowledge.ts'

/** CAP suggests this for a headline. */
const MAX_HEADLINE_LENGTH = 160
const MAX_NAMED = 10

/** No entry of the catalog can have this name, so nothing ever fills typed words in as a template. */
const TYPED: Template = {
  name: 'typed words',
  aliases: [],
  category: 'Safety',
  responseType: 'Execute',
  urgency: 'Immediate',
  severity: 'Severe',
  certainty: 'Observed',
  lifetimeMinutes: 360,
  unreviewed: {},
  texts: [],
}

export function pickedOutcome(say: Said, knowledge: Knowledge): RuleOutcome {
  const ids = knowledge.directory.withParts(say.to).map(({ id }) => id)
  const action: Action = {
    rule: PICKED,
    fast: false,
    priority: 0,
    kind: 'message',
    name: saidChoice(say, knowledge).template.name,
    extras: [],
    facts: [],
    subject: 'organization',
    steps: [{ goal: 'picked by the operator', test: ['listed', ids] }],
  }
  return { rule: PICKED, outcome: 'fired', actions: [action] }
}

export function saidChoice(say: Said, { catalog }: Knowledge): { template: Template; typed?: Wording } {
  const base = say.prepared === undefined ? TYPED : findPrepared(catalog.templates, say.prepared)
  const { severity = base.severity, minutes = base.lifetimeMinutes, text, language = 'en' } = say
  return {
    template: { ...base, severity, lifetimeMinutes: minutes },
    typed: text === undefined ? undefined : typedWording(text, language),
  }
}

/** The first line is the headline. One that is too long for that is also kept whole in the instruction. */
function typedWording(text: string, language: string): Wording {
  const [first = '', ...rest] = text.split(/\r\n?|\n/)
  const headline = shorten(oneLine(first), MAX_HEADLINE_LENGTH)
  const lines = headline === oneLine(first) ? rest : [first, ...rest]
  return { language, headline, instruction: lines.join('\n').trim(), description: '' }
}

export function unknownPicks({ to }: Said, directory: Directory): string[] {
  const unknown = to.filter((id) => !directory.byId(id))
  return unknown.length > 0
    ? [`Not in the directory, and so not told: ${listed(unknown.map((id) => quoted(id)))}.`]
    : []
}

/** Who was picked and may not get it, or not understand it. Worked out from the plan, so that it follows an edit. */
export function notesOnPicked({ messages, recipients, people }: Plan): string[] {
  return messages.flatMap((message, at) => {
    if (message.rule !== PICKED || !isOwn(message)) return []
    const audience = new Set(message.audience)
    const unstaffed = recipients.filter(({ number, staffed }) => !staffed && audience.has(number))
    const readers = new Map(
      people.filter((each) => each.message === at).map(({ id, language }) => [id, language]),
    )
    const lacking = [...readers.values()].flatMap((language) =>
      language && !inLanguageOf(message.wordings, language) ? languageName(language) : [],
    )
    const languages = Array.from(Map.groupBy(lacking, String), ([name, same]) => `${name} (${same.length})`)
    const notes = [
      unstaffed.length > 0 &&
        `Nobody to reach at ${listed(unstaffed.map(({ name }) => name))}. Tell them another way.`,
      lacking.length > 0 &&
        `${counted(lacking.length, 'person', 'people')} will get these words in a language that is not theirs: ${listed(languages)}.`,
    ]
    return notes.filter((note) => note !== false)
  })
}

const LANGUAGE_NAMES = new Intl.DisplayNames('en', { type: 'language' })

function languageName(tag: string): string {
  return LANGUAGE_NAMES.of(new Intl.Locale(tag).language) ?? tag
}

function listed(names: string[]): string {
  const more = names.length > MAX_NAMED ? ` and ${names.length - MAX_NAMED} more` : ''
  return names.slice(0, MAX_NAMED).join(', ') + more
}
