import type { MessageReport, PlanView } from '../../publisher/api/index.ts'
import { call, path } from '../api.ts'
import { Outcome, Tiles, useWork } from '../parts/form.tsx'
import { useDirectory } from '../session.ts'
import { audienceOf } from './message.tsx'

const MAX_NAMED = 6

const CHOICES = [
  {
    value: 'stay',
    label: 'Stay under their instruction',
    hint: 'They hear nothing new, and get the all-clear later.',
  },
  {
    value: 'dropped',
    label: 'No longer applies',
    hint: 'They may stop. It does not say that they are safe.',
  },
  { value: 'all-clear', label: 'All clear', hint: 'They are told that the danger has passed.' },
]

/** Asks what those who had the warning, and are not in its revision, are to be told. */
export function DropOuts({ plan }: { plan: PlanView }) {
  const groups = Map.groupBy(plan.messages, ({ group }) => group)
  groups.delete(undefined)
  if (groups.size === 0 || !plan.moves.includes('edit')) return null
  return (
    <section className="card question stack">
      <h2>What are those who drop out to be told?</h2>
      <p>They had this warning, and the update no longer covers them. They may still be acting on it.</p>
      {Array.from(groups, ([group = '', messages]) => (
        <Question key={group} plan={plan} group={group} messages={messages} />
      ))}
    </section>
  )
}

function Question({ plan, group, messages }: { plan: PlanView; group: string; messages: MessageReport[] }) {
  const [work, directory] = [useWork(), useDirectory()]
  const [first] = messages as [MessageReport]
  const [organizations, people] = [
    messages.flatMap((each) => each.organizations),
    messages.flatMap((each) => each.people),
  ]
  const audience = audienceOf({
    organizations,
    people,
    public: messages.some((each) => each.public),
    broadcast: messages.find((each) => each.broadcast)?.broadcast,
  })
  const headline = messages.flatMap(({ was = [] }) => was)[0]?.headline ?? first.texts[0]?.headline
  const names = organizations.slice(0, MAX_NAMED).map((id) => directory.get(id)?.name ?? id)
  const more = organizations.length - names.length
  const choose = (choice: string) =>
    work.run(() =>
      call('PATCH', path`plans/${plan.plan}`, { digest: plan.digest, dropOuts: { [group]: choice } }),
    )
  // A client that matches by position is told no more than that its warning has ended.
  const getsWords = organizations.length + people.length > 0 || messages.some((each) => each.broadcast)
  return (
    <div className="stack tight">
      <Tiles
        legend={`Told “${headline}”: ${audience}`}
        options={CHOICES.filter(({ value }) => getsWords || value !== 'all-clear')}
        value={first.withdraws ?? 'stay'}
        onChange={choose}
      />
      {names.length > 0 && (
        <small>{more > 0 ? `${names.join(', ')} and ${more} more` : names.join(', ')}</small>
      )}
      <Outcome {...work} />
    </div>
  )
}
