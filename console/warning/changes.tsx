import type { MessageReport } from '../../publisher/api/index.ts'
import { Card } from '../parts/page.tsx'
import { noted, Table } from '../parts/table.tsx'
import { named, some } from '../words.ts'

type Was = NonNullable<MessageReport['was']>[number]

/** Those who get one message and had the same words before it, or none. */
interface Change {
  recipients: number
  was?: Was
  message: MessageReport
}

function changesIn(message: MessageReport): Change[] {
  const { was = [], organizations, people } = message
  const told = was.map((each) => ({ recipients: each.recipients, was: each, message }))
  const others = organizations.length + people.length - was.reduce((sum, each) => sum + each.recipients, 0)
  return others > 0 ? [...told, { recipients: others, message }] : told
}

const keyOf = ({ was, message }: Change) =>
  JSON.stringify([was?.headline, was?.same, message.texts[0]?.headline, message.group])

/** Organizations and the public have messages of their own, which may have the same words. */
function merged(changes: Change[]): Change[] {
  return Array.from(Map.groupBy(changes, keyOf).values(), (alike) => ({
    ...(alike[0] as Change),
    recipients: alike.reduce((sum, each) => sum + each.recipients, 0),
  }))
}

/** What a message asks of people, in a word or two. */
function actionOf({ responseType = [], template }: Pick<MessageReport, 'responseType' | 'template'>): string {
  // CAP has one word for a lockdown, a hold and sheltering. A prepared message's name tells them apart.
  if (/^say-(lockdown|hold)$/.test(template)) return named(template)
  const actions = responseType.filter((each) => each !== 'None')
  return actions.map(named).join(', ') || named(template)
}

const words = (action: string, headline = '') => noted(<strong>{action}</strong>, <bdi>{headline}</bdi>)

function nowOf({ message, was }: Change) {
  const { headline } = message.texts[0] ?? {}
  const isReworded = was?.headline === headline
  if (!was?.same)
    return words(
      actionOf(message),
      isReworded ? 'The same headline, with other words or graver. It sounds again.' : headline,
    )
  return noted('No change', message.group ? 'They drop out, and stay under these words.' : 'Nothing sounds.')
}

/** What each group was last told, beside what it is told now. News comes first. */
export function Changes({ messages }: { messages: MessageReport[] }) {
  const changes = merged(messages.flatMap(changesIn))
  if (!messages.some(({ was }) => was)) return null
  return (
    <Card title="What changes">
      <Table
        of="changes"
        rows={changes.toSorted((a, b) => Number(a.was?.same ?? false) - Number(b.was?.same ?? false))}
        keyOf={keyOf}
        empty="It is for an area, and names nobody."
        columns={{
          Who: ({ recipients }) => some(recipients, 'recipient'),
          Was: ({ was }) => (was ? words(actionOf(was), was.headline) : 'Under no warning'),
          Now: nowOf,
        }}
      />
    </Card>
  )
}
