import { useState } from 'react'
import type { MessageReport, PlanView, Wording } from '../../publisher/api/index.ts'
import { call, path } from '../api.ts'
import { Ask } from '../parts/dialog.tsx'
import { Check, Field, Text, type Values } from '../parts/form.tsx'
import { languageName } from '../words.ts'

export interface OneMessage {
  plan: PlanView
  message: MessageReport
  at: number
}

export const isEditable = (plan: PlanView, { withdraws, group }: MessageReport) =>
  plan.moves.includes('edit') && !plan.withdraws && !withdraws && !group

export function change({ plan, digest }: PlanView, messages: number[], how: object): Promise<unknown> {
  return call('PATCH', path`plans/${plan}`, {
    digest,
    changes: messages.map((message) => ({ message, ...how })),
  })
}

export function Edit({ plan, message: { texts, stale = [] }, at }: OneMessage) {
  const twins = plan.messages.flatMap((other, index) =>
    index !== at && isEditable(plan, other) && JSON.stringify(other.texts) === JSON.stringify(texts)
      ? [index]
      : [],
  )
  const save = ({ text, data }: Values) => {
    const kept = texts.filter(({ language }) => !data.has(`drop ${language}`))
    const part = (name: string, language: string) => text(`${name} ${language}`)
    return change(plan, [at, ...(data.has('twins') ? twins : [])], {
      texts: kept.map(({ language }) => ({
        language,
        headline: part('headline', language),
        instruction: part('instruction', language),
        description: part('description', language),
      })),
      stillRight: data.getAll('still right'),
    })
  }
  return (
    <div className="row">
      <Ask
        opener={stale.length > 0 ? 'Edit words or translate' : 'Edit words'}
        label={`Edit words${stale.length > 0 ? ' or translate' : ' of'} message ${at + 1}`}
        title="Edit the words"
        action="Save the words"
        submit={save}
      >
        <Languages texts={texts} stale={stale} />
        {twins.length > 0 && (
          <Check
            label={`Change the same words in message ${twins.map((index) => index + 1).join(' and ')} too`}
            name="twins"
            defaultChecked
          />
        )}
      </Ask>
      {plan.messages.length > 1 && (
        <Ask
          opener="Remove"
          openerTone="quiet"
          label={`Remove message ${at + 1}`}
          title="Remove this message?"
          action="Remove"
          tone="danger"
          submit={() => change(plan, [at], { remove: true })}
        >
          <p>
            {plan.updates.length > 0
              ? 'Those who had the earlier warning drop out. The others'
              : 'Its recipients'}{' '}
            will get no warning of this event.
          </p>
        </Ask>
      )}
    </div>
  )
}

/** Says as the operator types which languages the edit leaves behind. */
function Languages({ texts, stale }: { texts: Wording[]; stale: string[] }) {
  const [typed, setTyped] = useState<Record<string, string>>({})
  const isChanged = (words: Wording) =>
    (['headline', 'instruction'] as const).some(
      (part) => (typed[`${part} ${words.language}`] ?? words[part]).trim() !== words[part].trim(),
    )
  const lead = texts.find((words) => isChanged(words) && !stale.includes(words.language))
  const fieldFor = (words: Wording, part: 'headline' | 'instruction' | 'description') => {
    const name = `${part} ${words.language}`
    const onValue = (value: string) => setTyped((old) => ({ ...old, [name]: value }))
    return { name, onValue, defaultValue: words[part], lang: words.language }
  }
  return (
    <>
      {texts.length > 1 && (
        <p className="note">Nothing is translated for you. Change every language that you can.</p>
      )}
      {texts.map((words) => {
        const { language } = words
        const name = languageName(language)
        return (
          <fieldset key={language} className="stack tight">
            <legend>{name}</legend>
            {!isChanged(words) && (lead || stale.includes(language)) && (
              <div className="note caution" role="status">
                <p>
                  {lead
                    ? `The ${name} is left behind. Unless you change it too, its readers get your ${languageName(lead.language)} words.`
                    : `The ${name} was left behind, so its readers get the edited words untranslated. Translate them here.`}
                </p>
                <Check
                  label={`The ${name} is still right as it stands`}
                  name="still right"
                  value={language}
                />
              </div>
            )}
            <Field label="Headline" {...fieldFor(words, 'headline')} dir="auto" required />
            <Text label="What to do" {...fieldFor(words, 'instruction')} required />
            <Text label="Background" {...fieldFor(words, 'description')} rows={2} />
            {texts.length > 1 && <Check label={`Leave out ${name}`} name={`drop ${language}`} />}
          </fieldset>
        )
      })}
    </>
  )
}
