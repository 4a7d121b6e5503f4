// Putting a question: on a plan that waits, or later about a warning in force.

import { useState } from 'react'
import type { Question } from '../../core/wire/question.ts'
import type { DispatchView, PlanView, Released } from '../../publisher/api/index.ts'
import { call, path } from '../api.ts'
import { Ask } from '../parts/dialog.tsx'
import { Act, Field, Text, Tiles, type Values } from '../parts/form.tsx'
import { Band, Card, toneOf } from '../parts/page.tsx'
import { go } from '../place.ts'
import { some } from '../words.ts'
import { hasAnswered } from './progress.ts'

const KINDS = [
  { value: 'choices', label: 'A choice' },
  { value: 'number', label: 'A number' },
]

function QuestionFields({ was }: { was?: Question }) {
  const [kind, setKind] = useState(was && !was.choices ? 'number' : 'choices')
  return (
    <>
      <Field
        label="Question"
        hint="It goes as you write it, untranslated."
        name="text"
        maxLength={200}
        defaultValue={was?.text}
        required
      />
      <Tiles legend="The answer is" options={KINDS} value={kind} onChange={setKind} />
      {kind === 'choices' && (
        <Text
          label="Choices"
          hint="One on each line: at most 6, of 40 characters each."
          name="choices"
          defaultValue={was?.choices?.join('\n') ?? 'Yes\nNo'}
          required
        />
      )}
    </>
  )
}

function questionIn({ text, optional }: Values): Question {
  const lines = optional('choices')?.split('\n')
  return { text: text('text'), choices: lines?.map((line) => line.trim()).filter(Boolean) }
}

export function PlanQuestion({ plan }: { plan: PlanView }) {
  const { question, keepsQuestion, digest } = plan
  const isEditable = plan.moves.includes('edit') && !plan.withdraws
  const change = (to: Question | null) => call('PATCH', path`plans/${plan.plan}`, { digest, question: to })
  const edit = isEditable && (
    <Ask
      opener={question ? 'Change the question' : 'Add a question'}
      action="Save"
      submit={(values) => change(questionIn(values))}
    >
      <QuestionFields was={question} />
    </Ask>
  )
  if (!question) return edit && <div>{edit}</div>
  return (
    <Card title={keepsQuestion ? 'They are still asked' : 'They are asked'}>
      {question.text && (
        <p dir="auto">
          <strong>{question.text}</strong>
        </p>
      )}
      <p dir="auto">
        {question.choices ? `Choices: ${question.choices.join(' · ')}` : 'The answer is a number.'}
      </p>
      {isEditable && (
        <div className="row">
          {edit}
          {!keepsQuestion && <Act run={() => change(null)}>Ask nothing</Act>}
        </div>
      )}
    </Card>
  )
}

/** For a warning in force. Each is a dispatch of its incident, which the page then follows. */
export function AskButtons({ dispatch }: { dispatch: DispatchView }) {
  const { id, status, question, organizations } = dispatch
  const send = async (route: string, body: object) => {
    const sent = await call<Released>('POST', path`dispatches/${id}/${route}`, body)
    if (sent.dispatch) go('dispatches', sent.dispatch)
    else go('plans', sent.plan)
  }
  const silent = organizations.filter((each) => (each.asked || !question) && !hasAnswered(dispatch, each))
  const unreachable = silent.filter(({ state }) => state === 'nobody to reach').length
  return (
    <>
      <div className="row">
        <Ask
          opener={question ? 'Ask another question' : 'Ask a question'}
          action="Send the question"
          tone={toneOf(status)}
          submit={(values) => send('ask', questionIn(values))}
        >
          <Band status={status} />
          <p>Everyone under this warning is asked at once. The warning stays as it is.</p>
          <QuestionFields />
        </Ask>
        {silent.length > unreachable && (
          <>
            <Act run={() => send('ask-again', { deputies: false })}>
              Ask again those who have not answered
            </Act>
            <Act run={() => send('ask-again', { deputies: true })}>Ask their deputies</Act>
          </>
        )}
      </div>
      {unreachable > 0 && (
        <p className="note caution">
          {some(unreachable, 'organization has', 'organizations have')} nobody to reach: no client, and nobody
          on duty with a contact. Asking again will not help there.
        </p>
      )}
    </>
  )
}
