import { useState } from 'react'
import type { Drill, DrillReport, DrillResult, DrillRun } from '../../publisher/api/index.ts'
import { call, path, useList, useLoad } from '../api.ts'
import { Remove } from '../parts/dialog.tsx'
import { Button, Select } from '../parts/form.tsx'
import { Card, Health, Loaded, Page } from '../parts/page.tsx'
import { noted, Table } from '../parts/table.tsx'
import { link } from '../place.ts'
import { figure, named, span, when } from '../words.ts'
import { DrillForm, REPEATS } from './drill-form.tsx'

const SELDOM = { everyMs: 10_000 }

const wentWrong = ({ state }: DrillRun) => ['missed', 'skipped', 'failed'].includes(state)
const stateOf = (run: DrillRun) =>
  noted(<Health good={!wentWrong(run) && !run.note}>{named(run.state)}</Health>, run.note)

function nextOf({ next, timeZone }: Drill): string {
  if (next === undefined) return 'None'
  return new Intl.DateTimeFormat('en', { dateStyle: 'full', timeStyle: 'short', timeZone }).format(next)
}

/** For Home's readiness: the drills whose latest run did not go as planned. */
export function DrillFaults() {
  return useList<Drill>('drills', SELDOM).data?.map(
    ({ name, last }) =>
      last?.note && (
        <li key={name}>
          <Health good={false}>
            <a href={link('drills')}>
              Drill “{name}”, {when(last.due)}
            </a>
          </Health>
          <small>
            {named(last.state)}: {last.note}
          </small>
        </li>
      ),
  )
}

export function Drills() {
  const drills = useList<Drill>('drills', SELDOM)
  const [editing, setEditing] = useState<{ drill?: Drill }>()
  const [only, setOnly] = useState('')
  const report = useLoad<DrillReport>(only ? path`drill-report?drill=${only}` : 'drill-report', SELDOM)
  return (
    <Page
      title="Drills"
      lead="They run by themselves. While any LIVE warning is in force, a drill is skipped."
      actions={
        <Button className="primary" onClick={() => setEditing({})}>
          Schedule a drill
        </Button>
      }
    >
      <Card title="Schedule">
        <Table
          of="drills"
          rows={drills}
          keyOf={({ name }) => name}
          empty="Nothing is scheduled."
          columns={{
            Drill: ({ name, kind, prepared }) =>
              noted(name, kind === 'silent' ? 'Silent test' : named(prepared ?? 'own words')),
            'Next run': (each) =>
              noted(nextOf(each), `${each.every ? REPEATS[each.every] : 'Once'} · ${each.timeZone}`),
            'Last run': ({ last }) => (last ? stateOf(last) : 'None yet'),
            ' Actions': (drill) => (
              <>
                <Button
                  className="quiet"
                  aria-label={`Change ${drill.name}`}
                  onClick={() => setEditing({ drill })}
                >
                  Change
                </Button>
                <Remove
                  name={drill.name}
                  effect="Its past runs stay in the report."
                  run={() => call('DELETE', path`drills/${drill.name}`)}
                />
              </>
            ),
          }}
        />
      </Card>
      {(only || (drills.data?.length ?? 0) > 1) && (
        <Select
          label="Report on"
          options={[
            ['', 'All drills and silent tests'],
            ...(drills.data ?? []).map(({ name }) => [name, name] as const),
          ]}
          value={only}
          onValue={setOnly}
        />
      )}
      <Loaded from={report}>{(all) => <Results {...all} />}</Loaded>
      {editing && <DrillForm {...editing} all={drills.data ?? []} onClose={() => setEditing(undefined)} />}
    </Page>
  )
}

const spanOf = (ms?: number) => (ms === undefined ? '–' : span(ms))

function resultOf({ reachedMs, acknowledgedMs, nobodyToReach }: DrillResult): string {
  if (reachedMs === undefined) return nobodyToReach ? 'Nobody to reach' : 'Not reached'
  return `Reached in ${span(reachedMs)}${acknowledgedMs === undefined ? '' : `, acknowledged in ${span(acknowledgedMs)}`}`
}

function Results({ runs, organizations }: DrillReport) {
  const historyOf = ({ results }: DrillReport['organizations'][number]) => {
    const own = runs.flatMap((run, at) => (results[at] ? { run, words: resultOf(results[at]) } : []))
    return (
      <details>
        <summary>{own[0]?.words}</summary>
        {own.map(({ run, words }) => (
          <small key={run.id}>
            {when(run.due)}, {run.drill}: {words}
          </small>
        ))}
      </details>
    )
  }
  return (
    <>
      <Card title="Latest runs">
        <Table
          of="runs"
          rows={runs}
          keyOf={({ id }) => id}
          empty="No drill has run yet."
          columns={{
            Run: ({ due, drill, kind, subject }) =>
              noted(
                kind === 'drill' && subject ? (
                  <a href={link('dispatches', subject)}>{when(due)}</a>
                ) : (
                  when(due)
                ),
                drill,
              ),
            State: stateOf,
            Reached: ({ subject, reached, organizations }) =>
              subject ? `${figure(reached)} of ${figure(organizations)}` : '–',
            'Median time': ({ medianMs }) => spanOf(medianMs),
            Acknowledged: ({ kind, subject, acknowledged }) =>
              kind === 'drill' && subject ? figure(acknowledged) : '–',
          }}
        />
      </Card>
      {organizations.length > 0 && (
        <Card title="By organization">
          <p className="muted">
            Reached means that a client, a gateway or a person confirmed it. The least often reached come
            first.
          </p>
          <Table
            of="organizations"
            rows={organizations}
            keyOf={({ id }) => id}
            search={({ name }) => name}
            empty=""
            columns={{
              Organization: ({ id, name }) => <a href={link('organizations', id)}>{name}</a>,
              Reached: ({ reached, tried }) => (
                <Health good={reached === tried}>{`${reached} of ${tried}`}</Health>
              ),
              'Median time': ({ medianMs }) => spanOf(medianMs),
              'Latest, and before': historyOf,
              'Dead contacts': ({ dead }) =>
                dead.length === 0
                  ? 'None known'
                  : dead.map(({ person, kind, address, cause }, at) => (
                      <div key={[address, at].join()}>
                        {noted(`${person} · ${named(kind)} ${address}`, cause)}
                      </div>
                    )),
            }}
          />
        </Card>
      )}
    </>
  )
}
