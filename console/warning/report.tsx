import type { Decision, DispatchView, PlanView } from '../../publisher/api/index.ts'
import { path, useList, useLoad } from '../api.ts'
import { Button } from '../parts/form.tsx'
import { Card, Loaded, Page, Terms } from '../parts/page.tsx'
import { Table } from '../parts/table.tsx'
import { link } from '../place.ts'
import { named, span, when } from '../words.ts'
import { Answers } from './answers.tsx'
import { Curve } from './curve.tsx'
import { ByChannel, ProgressMap, Totals } from './dispatch.tsx'
import { audienceOf, Words } from './message.tsx'
import { deliveredAt, stageOf, stateOf } from './progress.ts'

export function Report({ id }: { id: string }) {
  return (
    <Loaded from={useLoad<DispatchView>(path`dispatches/${id}`)}>
      {(dispatch) => <Sheet dispatch={dispatch} />}
    </Loaded>
  )
}

function Sheet({ dispatch }: { dispatch: DispatchView }) {
  const { id, sent, organizations } = dispatch
  const plan = useLoad<PlanView>(path`plans/${dispatch.plan}?details=false`).data
  const decisions = useList<Decision>(path`dispatches/${id}/timeline`).data ?? []
  const after = (ms?: number) => (ms ? span(ms - sent) : 'Not yet')
  const median = (times: (number | undefined)[]) => {
    const known = times.flatMap((ms) => ms ?? []).sort((a, b) => a - b)
    return after(known[Math.floor((known.length - 1) / 2)])
  }
  const facts = {
    Warning: dispatch.headline,
    State: stateOf(dispatch),
    Sent: `${when(sent)} by ${dispatch.releasedBy}`,
    'Median time to delivery, where delivered': median(organizations.map(deliveredAt)),
    'Median time to acknowledge, where acknowledged': median(
      organizations.map(({ acknowledged }) => acknowledged),
    ),
    Dispatch: id,
  }
  const actions = (
    <>
      <a href={link('dispatches', id)}>Back to the dispatch</a>
      <a className="button" href={path`api/v1/dispatches/${id}/deliveries.csv`} download>
        Deliveries as CSV
      </a>
      <Button className="primary" onClick={() => print()}>
        Print
      </Button>
    </>
  )
  return (
    <Page
      reading
      title="After-action report"
      status={dispatch.status}
      withdraws={dispatch.withdraws}
      lead={`As of ${when(Date.now())}.`}
      actions={actions}
    >
      <Card>
        <Terms className="fields" of={Object.entries(facts)} />
      </Card>
      <Totals dispatch={dispatch} />
      <Answers dispatch={dispatch} isReport />
      <ProgressMap dispatch={dispatch} plan={plan} />
      <Card title="Delivery curve">
        <Curve dispatch={dispatch} />
      </Card>
      <Card title="Decisions about this event">
        <Table
          of="decisions"
          rows={decisions}
          step={Infinity}
          keyOf={({ sequence }) => String(sequence)}
          empty="None is on record."
          columns={{
            When: ({ at }) => when(at),
            Who: ({ actor }) => actor,
            Did: ({ action }) => named(action),
            About: (each) =>
              each.dispatch === id ? (
                each.headline
              ) : (
                <a href={link('reports', each.dispatch)}>{each.headline}</a>
              ),
          }}
        />
        {plan?.warnings.map((warning) => (
          <p key={warning} className="muted">
            Noted on this plan: {warning}
          </p>
        ))}
      </Card>
      <Card title="What was sent">
        {plan?.messages.flatMap((message, at) =>
          message.texts.map((words) => (
            <Words key={[at, words.language].join()} words={words} note={audienceOf(message)} />
          )),
        )}
      </Card>
      <ByChannel id={id} />
      <Card title="Each organization">
        <p className="muted">Times are from sending until the receipt reached the publisher.</p>
        <Table
          of="organizations"
          rows={organizations}
          step={1000}
          keyOf={(each) => each.id}
          empty="This went to no organization."
          columns={{
            Organization: ({ name }) => name,
            Message: ({ template }) => named(template),
            State: (each) => stageOf(each).label,
            Delivered: (each) => after(deliveredAt(each)),
            Acknowledged: ({ acknowledged }) => after(acknowledged),
          }}
        />
      </Card>
    </Page>
  )
}
