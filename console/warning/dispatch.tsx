import { useMemo } from 'react'
import type {
  Answer,
  Call,
  DeliveryReport,
  DispatchView,
  IncidentView,
  PlanView,
  Released,
} from '../../publisher/api/index.ts'
import { call, path, useList, useLoad } from '../api.ts'
import { PopupLink } from '../demo.tsx'
import { MapView, MarkIcon } from '../map/map.tsx'
import { Ask } from '../parts/dialog.tsx'
import { Act, Text } from '../parts/form.tsx'
import { Band, Card, Figures, Loaded, Page, toneOf } from '../parts/page.tsx'
import { noted, Table } from '../parts/table.tsx'
import { go, link } from '../place.ts'
import { useDirectory } from '../session.ts'
import { figure, named, when } from '../words.ts'
import { Answers } from './answers.tsx'
import { Curve } from './curve.tsx'
import { StillCalling } from './help.tsx'
import { Incident, OfferToJoin } from './incident.tsx'
import { Words } from './message.tsx'
import { usePhoneNote } from './phone-note.tsx'
import { deliveredAt, groupsByStage, hasAnswered, isInForce, stageOf, stateOf } from './progress.ts'
import { AskButtons } from './question.tsx'

type DispatchAndPlan = { dispatch: DispatchView; plan?: PlanView }
type Reopened = Answer<'POST /dispatches/:id/update'>

const RETRACTIONS = [
  {
    move: 'all-clear',
    opener: 'All clear',
    title: 'Give the all-clear?',
    action: 'Send the all-clear',
    effect: 'Everyone who was ever warned of this incident is told at once that the danger has passed.',
  },
  {
    move: 'cancel',
    opener: 'Cancel warning',
    title: 'Cancel this warning?',
    action: 'Send the cancellation',
    effect: 'Everyone who is under a warning of this incident is told at once that it no longer applies.',
  },
  {
    move: 'false-alarm',
    opener: 'False alarm',
    title: 'Declare a false alarm?',
    action: 'Send the correction',
    effect:
      'Everyone who was ever warned of this incident is told at once that the warning was sent in error.',
  },
] as const

const DELIVERY_WORDS: Record<string, string> = {
  waiting: 'to follow if nobody answers',
  spared: 'not needed',
}

export function Dispatch({ id }: { id: string }) {
  return (
    <Loaded from={useLoad<DispatchView>(path`dispatches/${id}`, { everyMs: 1000 })}>
      {(dispatch) => <Watch dispatch={dispatch} />}
    </Loaded>
  )
}

function Watch({ dispatch }: { dispatch: DispatchView }) {
  const { id, status, headline, sent, releasedBy, continuedBy } = dispatch
  // Asking leaves the warning as it is, so this page goes on showing it and acting on it.
  const asker = useLoad<DispatchView>(continuedBy && path`dispatches/${continuedBy}`, { everyMs: 1000 }).data
  const current = (continuedBy && asker) || dispatch
  const replacedBy = current.continuedBy ? undefined : current.replacedBy
  const state = current.continuedBy ? 'Asked about since' : stateOf(current)
  const plan = useLoad<PlanView>(path`plans/${dispatch.plan}?details=false`).data
  const incident = useLoad<IncidentView>(path`dispatches/${id}/incident`, { everyMs: 3000 })
  return (
    <Page
      title={headline}
      status={status}
      withdraws={dispatch.withdraws}
      lead={`${state}. Sent ${when(sent)} by ${releasedBy}${isInForce(current) ? `, until ${when(current.expires)}` : ''}.`}
    >
      {replacedBy && (
        <p className="note">
          This warning no longer stands. <a href={link('dispatches', replacedBy)}>See what replaced it</a>.
        </p>
      )}
      {continuedBy && isInForce(current) && (
        <p className="note">
          {current.asks === 'again' ? 'This was asked again' : 'A question was asked'}, and the warning is
          still in force. <a href={link('dispatches', continuedBy)}>See how the asking went</a>.
        </p>
      )}
      {isInForce(current) && plan?.windShift && (
        <p className="note caution">
          {plan.windShift} To follow it, press Update and then “Change facts or area”.
        </p>
      )}
      {isInForce(current) &&
        incident.data?.similar.map((other) => <OfferToJoin key={other.id} id={current.id} other={other} />)}
      <div className="row spread">
        <Moves dispatch={current} others={incident.data?.similar ?? []} />
        <a href={link('reports', id)}>After-action report</a>
      </div>
      <Totals dispatch={current} />
      {isInForce(current) && <AskButtons dispatch={current} />}
      <Answers dispatch={current} />
      <Loaded from={incident}>{(whole) => <Incident id={id} incident={whole} />}</Loaded>
      <div className="split">
        <ProgressMap dispatch={current} plan={plan} />
        <div className="stack">
          <Card title="Delivery curve">
            <Curve dispatch={dispatch} />
          </Card>
          <ByChannel id={id} />
        </div>
      </div>
      {!replacedBy && <Calls dispatch={current} plan={plan} />}
      <Card title="What was sent">
        {[...Map.groupBy(plan?.messages ?? [], ({ texts }) => JSON.stringify(texts[0]))].map(
          ([key, [same]]) =>
            same?.texts[0] && <Words key={key} words={same.texts[0]} note={named(same.template)} />,
        )}
        <a href={link('plans', dispatch.plan)}>Every language, channel and recipient</a>
      </Card>
    </Page>
  )
}

function Moves({ dispatch, others }: { dispatch: DispatchView; others: IncidentView['similar'] }) {
  const { id, status, withdraws } = dispatch
  // A warning that has ended can only turn out to have been false.
  const moves = dispatch.moves.filter((move) => !withdraws || move === 'false-alarm')
  const update = async () => go('plans', (await call<Reopened>('POST', path`dispatches/${id}/update`)).plan)
  const retract = async (move: string, reason?: string) =>
    go(
      'dispatches',
      (await call<Required<Released>>('POST', path`dispatches/${id}/${move}`, { reason })).dispatch,
    )
  return (
    <div className="row">
      {isInForce(dispatch) && <Act run={update}>Update</Act>}
      {RETRACTIONS.filter(({ move }) => moves.includes(move)).map(({ move, effect, ...words }) => (
        <Ask
          key={move}
          {...words}
          tone={toneOf(status)}
          submit={({ optional }) => retract(move, optional('reason'))}
        >
          <Band status={status} withdraws={move} />
          <p>{effect}</p>
          <StillCalling dispatch={id} />
          {others.map(({ id, headline, sent }) => (
            <p key={id} className="note fault" role="alert">
              <strong dir="auto">{headline}</strong>, sent {when(sent)}, stays in force for some of the same
              readers, who may take this for its end. To end both, join them first.
            </p>
          ))}
          <Text
            label="Reason (optional)"
            hint="It is added to the message as you write it, untranslated."
            name="reason"
            maxLength={1000}
            rows={2}
          />
        </Ask>
      ))}
    </div>
  )
}

export function Totals({ dispatch: { organizations, pruned, msgType } }: { dispatch: DispatchView }) {
  if (pruned)
    return (
      <p className="note">
        Its recipients and receipts were deleted on {when(pruned)}, because of their age.
      </p>
    )
  const acknowledged = organizations.filter((each) => each.acknowledged).length
  const delivered = organizations.filter(deliveredAt).length
  const lacking = Map.groupBy(
    organizations.filter((each) => !deliveredAt(each) && !each.answer),
    (each) => stageOf(each).label,
  )
  const totals = {
    Organizations: organizations.length,
    ...Object.fromEntries(Array.from(lacking, ([label, own]) => [label, own.length]).sort()),
    Delivered: delivered,
    ...(msgType !== 'Cancel' && {
      Acknowledged: acknowledged,
      'Not acknowledged': organizations.length - acknowledged,
    }),
  }
  return <Figures counts={totals} />
}

export function ProgressMap({ dispatch: { organizations }, plan }: DispatchAndPlan) {
  const directory = useDirectory()
  const groups = useMemo(() => groupsByStage(organizations, directory), [organizations, directory])
  const hazards = useMemo(() => plan && [plan.map], [plan])
  return <MapView label="Map of who has the warning" groups={groups} hazards={hazards} />
}

export function ByChannel({ id }: { id: string }) {
  const report = useLoad<DeliveryReport>(path`dispatches/${id}/deliveries`, { everyMs: 4000 })
  return (
    <Card title="SMS, e-mail and other channels">
      <Loaded from={report}>
        {({ deliveries }) => (
          <>
            <Table
              of="channels"
              rows={[...Map.groupBy(deliveries, ({ kind }) => kind)]}
              keyOf={([kind]) => kind}
              empty="This went to clients only."
              columns={{
                Channel: ([kind]) => named(kind),
                Deliveries: ([, own]) =>
                  [...Map.groupBy(own, ({ state }) => state)]
                    .map(([state, same]) => `${figure(same.length)} ${DELIVERY_WORDS[state] ?? state}`)
                    .join(', '),
              }}
            />
            {[...new Set(deliveries.filter(({ state }) => state === 'failed').map(({ cause }) => cause))]
              .slice(0, 3)
              .map((cause) => (
                <p key={cause} className="note fault">
                  Failed: {cause}
                </p>
              ))}
          </>
        )}
      </Loaded>
    </Card>
  )
}

function Calls({ dispatch, plan }: DispatchAndPlan) {
  const { id, organizations, msgType } = dispatch
  const answered =
    msgType === 'Cancel' ? 'confirmed delivery' : dispatch.question ? 'answered' : 'acknowledged'
  const note = usePhoneNote(dispatch)
  const calls = useList<Call>(path`dispatches/${id}/calls`).data
  const people = useMemo(() => new Map(calls?.map((each) => [each.organization, each.people])), [calls])
  const silent = useMemo(() => {
    const gravity = new Map(
      plan?.messages.flatMap(({ organizations }, at) => organizations.map((each) => [each, at])),
    )
    const rank = (each: DispatchView['organizations'][number]) =>
      4 * (gravity.get(each.id) ?? 0) + (people.has(each.id) ? 0 : 2) + (deliveredAt(each) ? 1 : 0)
    return organizations.filter((each) => !hasAnswered(dispatch, each)).sort((a, b) => rank(a) - rank(b))
  }, [dispatch, organizations, plan, people])
  const phones = (organization: string) =>
    people.get(organization)?.map(({ name, deputy, phones }) => (
      <div key={name}>
        {name}
        {deputy && ' (deputy)'}: {phones.length === 0 && 'no number'}
        {phones.map((phone) => (
          <span key={phone}>
            <a href={`tel:${phone}`}>{phone}</a>{' '}
          </span>
        ))}
      </div>
    )) ?? <span className="muted">{calls ? 'Nobody on duty' : '…'}</span>
  return (
    <Card title="Who to phone" actions={organizations.length > 0 && note.opener()}>
      {note.dialog}
      <p className="muted">These have not {answered}. Those with the gravest message come first.</p>
      <Table
        of="organizations to phone"
        rows={silent}
        step={10}
        keyOf={(each) => each.id}
        search={({ name }) => name}
        empty={
          organizations.length > 0 ? `Every organization has ${answered}.` : 'This went to no organization.'
        }
        columns={{
          Organization: ({ name, template }) => noted(name, named(template)),
          'So far': (each) => (
            <span>
              <MarkIcon mark={stageOf(each).mark} /> {stageOf(each).label}
            </span>
          ),
          Phone: (each) => phones(each.id),
          ' More': (each) => (
            <>
              {note.opener(each)} <PopupLink {...each} />
            </>
          ),
        }}
      />
    </Card>
  )
}
