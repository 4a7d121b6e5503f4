import type { DispatchListing, IncidentView, Instruction } from '../../publisher/api/index.ts'
import { call, path } from '../api.ts'
import { Ask } from '../parts/dialog.tsx'
import { Card, Empty } from '../parts/page.tsx'
import { noted, Table } from '../parts/table.tsx'
import { link } from '../place.ts'
import { some, when } from '../words.ts'

const STATES: Record<Instruction['state'], string> = {
  'in force': 'In force',
  stays: 'Still in force for those who dropped out',
  expired: 'Expired',
  cancel: 'Cancelled',
  'false-alarm': 'False alarm',
  'all-clear': 'All clear',
  dropped: 'No longer applies',
}

const KINDS = {
  Alert: 'Warning',
  Update: 'Update',
  Cancel: 'Withdrawal',
  question: 'Question',
  again: 'Asked again',
}

/** Organizations and the public have messages of their own, which may have the same words. */
function merged(instructions: Instruction[]): Instruction[] {
  const alike = Map.groupBy(instructions, ({ state, dispatch, until, headline, instruction }) =>
    JSON.stringify([state, dispatch, until, headline, instruction]),
  )
  return Array.from(alike.values(), (same) => ({
    ...(same[0] as Instruction),
    organizations: same.flatMap((each) => each.organizations),
    people: same.reduce((sum, each) => sum + each.people, 0),
    public: same.some((each) => each.public),
  }))
}

/** All that went out about one happening. `id` is the dispatch on the screen. */
export function Incident({ id, incident }: { id: string; incident: IncidentView }) {
  const { instructions, dispatches } = incident
  return (
    <div className="split">
      <Card title="Who is under which instruction now">
        {instructions.length === 0 ? (
          <Empty>Nobody is under an instruction of this incident.</Empty>
        ) : (
          <ul className="list">
            {merged(instructions).map((each, at) => (
              <Under key={[each.dispatch, at].join()} {...each} />
            ))}
          </ul>
        )}
      </Card>
      <Card title="Timeline of the incident">
        <Table
          of="dispatches of the incident"
          rows={dispatches}
          step={6}
          keyOf={(each) => each.id}
          empty="Nothing has been sent."
          columns={{
            Sent: ({ sent, releasedBy }) => noted(when(sent), `By ${releasedBy}`),
            Dispatch: (each) => (
              <>
                {each.id === id ? (
                  <strong dir="auto">{each.headline}</strong>
                ) : (
                  <a href={link('dispatches', each.id)} dir="auto">
                    {each.headline}
                  </a>
                )}
                <small>
                  {KINDS[each.asks ?? each.msgType]}
                  {each.id === id && ' · This page'}
                </small>
              </>
            ),
          }}
        />
      </Card>
    </div>
  )
}

function Under({
  state,
  headline,
  instruction,
  since,
  until,
  organizations,
  people,
  public: open,
}: Instruction) {
  const holds = state === 'in force' || state === 'stays'
  const who = [
    organizations.length > 0 && some(organizations.length, 'organization'),
    people > 0 && some(people, 'person', 'people'),
    open && 'anyone in its area',
  ]
  return (
    <li>
      <strong dir="auto">{headline}</strong>
      <small>
        {STATES[state]}
        {since > 0 && ` · Told ${when(since)}`}
        {holds && `, until ${when(until)}`}
      </small>
      <details>
        <summary>For {who.filter(Boolean).join(', ')}</summary>
        <div className="stack tight">
          <p className="words" dir="auto">
            {instruction}
          </p>
          {organizations.length > 0 && (
            <Table
              of="organizations"
              rows={organizations}
              step={10}
              keyOf={(each) => each.id}
              search={({ name }) => name}
              empty=""
              columns={{ Organization: ({ name }) => name }}
            />
          )}
        </div>
      </details>
    </li>
  )
}

export function OfferToJoin({ id, other }: { id: string; other: DispatchListing }) {
  return (
    <div className="note caution row spread">
      <p className="grow">
        Is this the same incident as{' '}
        <a href={link('dispatches', other.id)} dir="auto">
          {other.headline}
        </a>
        , sent {when(other.sent)}? Until they are joined, each is updated and ended by itself.
      </p>
      <Ask
        opener="Join them"
        label={`Join them: ${other.headline}`}
        title="Make them one incident?"
        action="Yes, join them"
        submit={() => call('POST', path`dispatches/${id}/join`, { with: other.id })}
      >
        <p>Nothing is sent now. The next update or ending takes the place of both. This cannot be undone.</p>
      </Ask>
    </div>
  )
}
