import { useEffect, useRef, useState } from 'react'
import { MAX_CHOICES } from '../../core/wire/question.ts'
import type { Picks, PreparedMessage, SavedGroup, SayInput, Submitted } from '../../publisher/api/index.ts'
import { call, useList } from '../api.ts'
import { Field, Form, Select, Text, Tiles, type Values } from '../parts/form.tsx'
import { Card, Loaded, Page } from '../parts/page.tsx'
import { link } from '../place.ts'
import { languageName, named } from '../words.ts'
import type { Earlier } from './event.ts'
import { Attachments, freshId, keptAttachments, openOutcome, StatusTiles } from './form-parts.tsx'
import { Words } from './message.tsx'
import { NOBODY, RecipientPicker } from './recipient-picker.tsx'

/** No prepared message can have this name. */
const TYPED = 'own words'
const SEVERITIES = ['Extreme', 'Severe', 'Moderate', 'Minor']

const optionsOf = (prepared: PreparedMessage[]) => [
  ...prepared.map(({ name }) => ({ value: name, label: named(name) })),
  { value: TYPED, label: 'Your own words' },
]

/** For Home. */
export function SayIt() {
  return (
    <Card title="Say it">
      <div className="row">
        {optionsOf(useList<PreparedMessage>('prepared-messages').data ?? []).map(({ value, label }) => (
          <a key={value} className="button" href={link('say', value)}>
            {label}
          </a>
        ))}
      </div>
    </Card>
  )
}

export function Say({ first, earlier }: { first?: string; earlier?: Earlier }) {
  const before = earlier?.event.say
  const prepared = useList<PreparedMessage>('prepared-messages')
  const groups = useList<SavedGroup>('groups').data
  // One id for as long as the form is open, so that handing it in twice makes one warning.
  const [id] = useState(() => earlier?.event.id ?? freshId('say'))
  const [status, setStatus] = useState(earlier?.plan.event.status)
  const [choice, setChoice] = useState(before ? (before.prepared ?? TYPED) : first || undefined)
  const [picks, setPicks] = useState<Picks>(before ? { ...NOBODY, organizations: before.to } : NOBODY)
  const search = useRef<HTMLInputElement>(null)
  useEffect(() => search.current?.focus({ preventScroll: true }), [])
  const submit = async (values: Values) => {
    if (picks.organizations.length + picks.groups.length === 0)
      throw new Error('Pick who gets it, under “To whom”.')
    const words =
      choice === TYPED
        ? {
            text: values.text('text'),
            language: values.optional('language'),
            severity: values.optional('severity'),
          }
        : { prepared: choice, severity: choice === before?.prepared ? before?.severity : undefined }
    const given = { id, status, ...picks, ...words, minutes: before?.minutes, question: questionOf(values) }
    const form = new FormData()
    form.append('say', JSON.stringify(given))
    for (const file of [...values.files('attachment'), ...(await keptAttachments(values, earlier?.plan))])
      form.append('attachment', file)
    openOutcome(await call<Submitted>('POST', 'say', form))
  }
  return (
    <Page
      reading
      title={earlier ? 'Change words or recipients' : 'Say it'}
      status={status}
      lead="It goes only to those you pick, and not before you have seen the preview."
    >
      {earlier && (
        <p className="note">This starts from what was said, so edits that were made to its plan are lost.</p>
      )}
      <Form action="Preview" submit={submit}>
        <Card title="To whom">
          <RecipientPicker picks={picks} onPick={setPicks} groups={groups} searchRef={search} />
        </Card>
        <Card>
          <Loaded from={prepared}>
            {(all) => {
              const words = all.find(({ name }) => name === choice)?.texts ?? []
              return (
                <>
                  <Tiles legend="What to say" options={optionsOf(all)} value={choice} onChange={setChoice} />
                  {words[0] && (
                    <Words
                      words={words[0]}
                      note={
                        words.length > 1
                          ? `Also in ${words
                              .slice(1)
                              .map(({ language }) => languageName(language))
                              .join(', ')}`
                          : undefined
                      }
                    />
                  )}
                  {choice === TYPED && <TypedWords before={before} prepared={all} />}
                </>
              )
            }}
          </Loaded>
          {!earlier && <StatusTiles status={status} onChange={setStatus} />}
        </Card>
        <details open={Boolean(earlier?.event.question ?? earlier?.plan.attachments.length)}>
          <summary>Ask a question, or attach a file</summary>
          <div className="stack">
            <QuestionFields before={earlier?.event.question} />
            <Attachments plan={earlier?.plan} />
          </div>
        </details>
      </Form>
    </Page>
  )
}

function TypedWords({ before, prepared }: { before: Earlier['event']['say']; prepared: PreparedMessage[] }) {
  const known = prepared.flatMap(({ texts }) => texts.map(({ language }) => language.replace(/-.*/, '')))
  const languages = [...new Set([before?.language ?? 'en', ...known])]
  return (
    <>
      <Text
        label="Your words"
        hint="They go as typed, untranslated. The first line is the headline."
        name="text"
        required
        maxLength={2000}
        defaultValue={before?.text}
      />
      <div className="fields">
        <Select
          label="Written in"
          name="language"
          options={languages.map((tag) => [tag, languageName(tag)] as const)}
        />
        <Select
          label="Severity"
          name="severity"
          options={SEVERITIES}
          defaultValue={before?.severity ?? 'Severe'}
        />
      </div>
    </>
  )
}

function QuestionFields({ before }: { before: SayInput['question'] }) {
  return (
    <Card>
      <Field
        label="Question (optional)"
        hint="With no choices, the answer is a number, as for “How many are injured?”"
        name="question"
        maxLength={200}
        defaultValue={before?.text}
      />
      <Text
        label="Choices (optional)"
        hint={`One on each line, ${MAX_CHOICES} at most.`}
        name="choices"
        defaultValue={before?.choices?.join('\n')}
      />
    </Card>
  )
}

function questionOf({ optional }: Values): SayInput['question'] {
  const [text, choices] = [optional('question'), optional('choices')?.split(/\s*\n\s*/)]
  return text || choices ? { text, choices } : undefined
}
