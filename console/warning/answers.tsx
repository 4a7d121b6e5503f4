// What a dispatch's recipients have said back.

import { useMemo } from 'react'
import type { DispatchView, GivenAnswer, Heard, Progress, SummedQuestion } from '../../publisher/api/index.ts'
import { path, useLoad } from '../api.ts'
import { MapView } from '../map/map.tsx'
import type { Mark } from '../map/marks.ts'
import { Card, Loaded, Terms } from '../parts/page.tsx'
import { noted, Table } from '../parts/table.tsx'
import { useDirectory } from '../session.ts'
import { figure, some, when } from '../words.ts'
import { CHANNEL_WORDS, PastCalls } from './help.tsx'
import { usePhoneNote } from './phone-note.tsx'
import { answerOf, groupsBy } from './progress.ts'

/** The green disc is left out, since nothing says which choice is the good one. */
const CHOICE_MARKS: Mark[] = ['diamond', 'square', 'cross', 'wedge', 'star', 'triangle']
const NO_ANSWER = { label: 'No answer', mark: 'bar' } as const

/** In a report it is read once, and nothing can be changed. */
export function Answers({ dispatch, isReport }: { dispatch: DispatchView; isReport?: boolean }) {
  const heard = useLoad<Heard>(path`dispatches/${dispatch.id}/answers`, isReport ? {} : { everyMs: 2000 })
  return (
    <Loaded from={heard}>
      {({ questions, calls, texts, moreTexts }) => (
        <>
          <PastCalls calls={calls.filter(({ taken }) => taken || isReport)} />
          {questions.map((question) => (
            <Card
              key={question.id}
              title={`${question.current ? 'Answers' : 'Also asked'}: ${question.text ?? dispatch.headline}`}
            >
              <Sums question={question} />
              {question.current && (
                <div className="split">
                  <AnswerMap dispatch={dispatch} />
                  <EachAnswer dispatch={dispatch} canNote={!isReport} />
                </div>
              )}
            </Card>
          ))}
          {texts.length > 0 && (
            <Card title="Replies and notes">
              <Table
                of="replies and notes"
                rows={texts}
                step={isReport ? Infinity : 10}
                keyOf={({ id }) => id}
                search={({ name, text }) => `${name} ${text}`}
                empty=""
                columns={{
                  From: ({ name, person, by, channel }) =>
                    noted(name, `${person ?? by}, ${CHANNEL_WORDS[channel]}`),
                  Text: ({ text }) => <bdi className="typed">{text}</bdi>,
                  When: ({ at }) => when(at),
                }}
              />
              {moreTexts > 0 && <p className="muted">{figure(moreTexts)} older ones are not shown.</p>}
            </Card>
          )}
        </>
      )}
    </Loaded>
  )
}

function Sums({ question: { choices, organizations, people } }: { question: SummedQuestion }) {
  type Sum = SummedQuestion['people']
  const tallyOf = (sum: NonNullable<Sum['earlier']>): [string, string][] =>
    choices?.map((choice, at): [string, string] => [choice, figure(sum.choices?.[at] ?? 0)]) ?? [
      ['Their numbers add up to', sum.answered > 0 ? figure(sum.total ?? 0) : '–'],
    ]
  const figuresOf = (sum: Sum): [string, string][] => [
    ...tallyOf(sum),
    ['No answer yet', figure(sum.unanswered)],
  ]
  const apart = ({ earlier }: Sum) =>
    earlier && (
      <p className="note">
        Counted apart, {figure(earlier.answered)} answered only earlier words.{' '}
        <bdi>
          {tallyOf(earlier)
            .map((pair) => pair.join(': '))
            .join(' · ')}
        </bdi>
      </p>
    )
  return (
    <>
      <p>
        {figure(organizations.answered)} of {some(organizations.asked, 'organization')} answered. Each counts
        once, by the last answer of anyone there.
      </p>
      <Terms className="figures" of={figuresOf(organizations)} />
      {organizations.disagreeing && (
        <p className="note caution">
          People disagree at {some(organizations.disagreeing, 'organization')}. Phone them, and note the right
          answer.
        </p>
      )}
      {apart(organizations)}
      {people.asked > 0 && (
        <>
          <p>
            {figure(people.answered)} of {some(people.asked, 'person', 'people')} who were warned in their own
            right answered.
          </p>
          <Terms className="figures" of={figuresOf(people)} />
          {apart(people)}
        </>
      )}
    </>
  )
}

function AnswerMap({ dispatch: { organizations, question } }: { dispatch: DispatchView }) {
  const directory = useDirectory()
  const groups = useMemo(() => {
    const labels = question?.choices ?? ['0', '1 or more']
    const stages = labels.map((label, at) => ({ label, mark: CHOICE_MARKS[at] as Mark }))
    const stage = ({ answer }: Progress) =>
      answer ? stages[Math.min(answer.value, stages.length - 1)] : NO_ANSWER
    const asked = organizations.filter(({ asked, answer }) => asked || answer)
    return groupsBy(asked, directory, { stages: [...stages.toReversed(), NO_ANSWER], stage })
  }, [organizations, question, directory])
  return <MapView label="Map of the answers" groups={groups} />
}

const originOf = ({ by, channel, at }: GivenAnswer) => `${by}, ${CHANNEL_WORDS[channel]}, ${when(at)}`

function EachAnswer({ dispatch, canNote }: { dispatch: DispatchView; canNote: boolean }) {
  const rows = useMemo(
    () =>
      dispatch.organizations
        .filter(({ answer, earlierAnswer }) => answer ?? earlierAnswer)
        .sort(
          (a, b) =>
            (b.differing ? 1 : 0) - (a.differing ? 1 : 0) ||
            (b.answer?.value ?? -1) - (a.answer?.value ?? -1),
        ),
    [dispatch],
  )
  const note = usePhoneNote(dispatch)
  const words = (answer?: GivenAnswer) => <bdi className="typed">{answerOf(dispatch, { answer })}</bdi>
  return (
    <div>
      {note.dialog}
      <Table
        of="answers"
        rows={rows}
        step={canNote ? 6 : 1000}
        keyOf={({ id }) => id}
        search={(each) => `${each.name} ${answerOf(dispatch, { answer: each.answer ?? each.earlierAnswer })}`}
        empty="No answer has come yet."
        columns={{
          Organization: ({ name, earlierAnswer, answer = earlierAnswer, differing }) =>
            noted(name, differing ? <strong>Its people disagree</strong> : answer && originOf(answer)),
          Answer: ({ answer, earlierAnswer, differing, needsHelp }) =>
            noted(
              differing?.map((each) => (
                <div key={originOf(each)}>{noted(words(each), originOf(each))}</div>
              )) ?? (answer ? words(answer) : <>To earlier words: {words(earlierAnswer)}</>),
              needsHelp && 'Needs help',
            ),
          ...(canNote && { ' Actions': note.opener }),
        }}
      />
    </div>
  )
}
