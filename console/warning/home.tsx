import { useMemo } from 'react'
import type {
  ChannelSummary,
  DispatchListing,
  FeedStatus,
  PlanListing,
  PlanView,
  Readiness,
  Registration,
} from '../../publisher/api/index.ts'
import { call, useList, useLoad } from '../api.ts'
import { Scenarios } from '../demo.tsx'
import { MapView } from '../map/map.tsx'
import type { Group } from '../map/marks.ts'
import { Card, Empty, Health, Loaded, Mode, Page } from '../parts/page.tsx'
import { Table } from '../parts/table.tsx'
import { link } from '../place.ts'
import { DrillFaults } from '../prepare/drills.tsx'
import { useDirectory } from '../session.ts'
import { figure, named, some, when } from '../words.ts'
import { isInForce, stateOf } from './progress.ts'
import { SayIt } from './say.tsx'

const OFTEN = { everyMs: 2000 }
const SELDOM = { everyMs: 5000 }
const MAX_MAPPED = 20
const MAX_ENDED = 5

/** A released plan never changes, so each is read once for as long as it is on the map. */
let mapped = new Map<string, PlanView>()

async function readPlans(ids: string): Promise<PlanView[]> {
  const read = async (id: string) => mapped.get(id) ?? call<PlanView>('GET', `plans/${id}?details=false`)
  const plans = await Promise.all(ids.split(' ').filter(Boolean).map(read))
  mapped = new Map(plans.map((each) => [each.plan, each]))
  return plans
}

const liveFirst = <T extends { status: string }>(all: T[]) =>
  all.toSorted((a, b) => Number(b.status === 'Actual') - Number(a.status === 'Actual'))

/** For where a badge already says it. */
const unmarked = (headline: string) => headline.replace(/^(EXERCISE|TEST): /, '')

/** An incident's dispatches that are in force, the latest first. */
type Joined = [DispatchListing, ...DispatchListing[]]

export function Home() {
  const dispatches = useList<DispatchListing>('dispatches', OFTEN)
  const plans = useList<PlanListing>('plans', OFTEN)
  const inForce = liveFirst(dispatches.data?.filter(isInForce) ?? [])
  const incidents = [...Map.groupBy(inForce, ({ id, joinedTo }) => joinedTo ?? id).values()] as Joined[]
  const ended = dispatches.data?.filter(({ state, withdraws }) => state === 'live' && withdraws) ?? []
  const live = incidents.filter(([{ status }]) => status === 'Actual').length
  const waiting = liveFirst(plans.data ?? [])
  const lead = [
    live > 0 ? `${some(live, 'LIVE warning')} in force.` : 'No live warning is in force.',
    waiting.length > 0 ? `${some(waiting.length, 'event')} waiting for a decision.` : '',
  ]
  return (
    <Page title="Home" lead={dispatches.data && lead.join(' ')}>
      <SayIt />
      <Scenarios />
      {waiting.length > 0 && (
        <Card title="Waiting for a decision">
          <ul className="list">
            {waiting.map(({ id, status, headline, state, author, created, alarmWithdrawn }) => (
              <li key={id} className="row spread">
                <div className="grow">
                  <Mode status={status} /> <strong dir="auto">{unmarked(headline)}</strong>
                  {alarmWithdrawn && <p className="note caution">Its alarm has been withdrawn.</p>}
                  <small>
                    From {author}, {when(created)}
                    {state === 'confirmed' && ' · Confirmed, and needs a second person'}
                  </small>
                </div>
                <a className="button primary" href={link('plans', id)} aria-label={`Review ${headline}`}>
                  Review
                </a>
              </li>
            ))}
          </ul>
        </Card>
      )}
      <div className="split">
        <Situation dispatches={inForce} />
        <div className="stack">
          <Card title="In force">
            <Loaded from={{ ...dispatches, fault: dispatches.fault ?? plans.fault }}>
              {() =>
                inForce.length === 0 ? (
                  <Empty>All quiet. No warning is in force.</Empty>
                ) : (
                  <ul className="list">
                    {incidents.map(([latest, ...others]) => (
                      <li key={latest.id}>
                        <Headline {...latest} />
                        <small>
                          {latest.msgType === 'Update' ? 'Updated' : 'Sent'} {when(latest.sent)}, until{' '}
                          {when(Math.max(latest.expires, ...others.map(({ expires }) => expires)))}
                          {others.length > 0 && ` · Joined with ${some(others.length, 'other warning')}`}
                        </small>
                      </li>
                    ))}
                  </ul>
                )
              }
            </Loaded>
          </Card>
          {ended.length > 0 && (
            <Card title="Ended">
              <ul className="list">
                {ended.slice(0, MAX_ENDED).map((each) => (
                  <li key={each.id}>
                    <Headline {...each} />
                    <small>Sent {when(each.sent)}</small>
                  </li>
                ))}
              </ul>
            </Card>
          )}
          <ReadinessCard />
        </div>
      </div>
    </Page>
  )
}

function Headline({ id, status, withdraws, headline }: DispatchListing) {
  return (
    <>
      <Mode status={status} withdraws={withdraws} />{' '}
      <a href={link('dispatches', id)} dir="auto">
        {unmarked(headline)}
      </a>
    </>
  )
}

function Situation({ dispatches }: { dispatches: DispatchListing[] }) {
  const directory = useDirectory()
  const { data: plans } = useLoad(
    dispatches
      .slice(0, MAX_MAPPED)
      .map(({ plan }) => plan)
      .join(' '),
    { read: readPlans },
  )
  const hazards = useMemo(() => plans?.map(({ map }) => map), [plans])
  const groups = useMemo(() => {
    const warned = (live: boolean) => {
      const messages = (plans ?? [])
        .filter(({ event }) => (event.status === 'Actual') === live)
        .flatMap((plan) => plan.messages)
      const ids = messages
        .filter(({ template, withdraws }) => !withdraws && template !== 'dropped')
        .flatMap((each) => each.organizations)
      return [...new Set(ids)].flatMap((id) => directory.get(id) ?? [])
    }
    const all: Group[] = [
      { label: 'Warned LIVE', mark: 'triangle', spots: warned(true) },
      { label: 'In an exercise', mark: 'diamond', spots: warned(false) },
    ]
    return all.filter(({ spots }) => spots.length > 0)
  }, [plans, directory])
  return <MapView label="Map of the warnings in force" groups={groups} hazards={hazards} />
}

function ReadinessCard() {
  const readiness = useLoad<Readiness>('readiness', SELDOM)
  const feeds = useList<FeedStatus>('feeds', SELDOM).data
  const channels = useList<ChannelSummary>('channels', SELDOM).data
  const applied = useList<Registration>('registrations', SELDOM).data?.length ?? 0
  const healthy = (noun: string, at: string, all: number, ailing: number) => (
    <li>
      <Health good={all > 0 && ailing === 0}>
        <a href={link(at)}>
          {all === 0
            ? `No ${noun} is set up`
            : ailing > 0
              ? `${ailing} of ${some(all, noun)} failing`
              : `${some(all, noun)}, no faults`}
        </a>
      </Health>
    </li>
  )
  return (
    <Card title="Readiness">
      <Loaded from={readiness}>
        {({ clients, reachable, organizations, unreachable, failingContacts, unwarnedHazards }) => (
          <ul className="list">
            <li>
              <Health good={reachable > 0}>
                <a href={link('network')}>
                  {figure(reachable)} of {some(clients.enrolled, 'client')} online
                </a>
              </Health>
              <small>Linked to the network now.</small>
            </li>
            {feeds &&
              healthy(
                'feed',
                'feeds',
                feeds.length,
                feeds.filter(({ state }) => state !== 'ok' && state !== 'new').length,
              )}
            {channels &&
              healthy('channel', 'channels', channels.length, channels.filter(({ fault }) => fault).length)}
            <li>
              <Health good={organizations > 0 && unreachable.length === 0}>
                {unreachable.length > 0 ? (
                  <a href={link('directory', 'unreachable')}>
                    {figure(unreachable.length)} of {some(organizations, 'organization')} with nobody to reach
                  </a>
                ) : (
                  <a href={link('directory')}>
                    {organizations > 0 ? 'Every organization has someone to reach' : 'The directory is empty'}
                  </a>
                )}
              </Health>
            </li>
            {failingContacts.length > 0 && (
              <li>
                <Health good={false}>
                  <a href={link('channels')}>
                    {some(failingContacts.length, 'contact')} that a warning may not reach
                  </a>
                </Health>
              </li>
            )}
            {unwarnedHazards.length > 0 && (
              <li>
                <Health good={false}>
                  <a href={link('policies')}>{some(unwarnedHazards.length, 'hazard')} with no policy</a>
                </Health>
                <small>Nobody would be warned of: {unwarnedHazards.map(named).join(', ')}.</small>
              </li>
            )}
            <DrillFaults />
            {applied > 0 && (
              <li>
                <Health good={false}>
                  <a href={link('registrations')}>{some(applied, 'registration')} to approve</a>
                </Health>
              </li>
            )}
          </ul>
        )}
      </Loaded>
    </Card>
  )
}

export function Dispatches() {
  return (
    <Page title="Dispatches" lead="What has been sent, newest first.">
      <Card>
        <Table
          of="dispatches"
          rows={useList<DispatchListing>('dispatches', SELDOM)}
          keyOf={({ id }) => id}
          search={({ headline }) => headline}
          empty="Nothing has been sent yet."
          columns={{
            Warning: (each) => <Headline {...each} />,
            State: stateOf,
            Sent: ({ sent }) => when(sent),
            By: ({ releasedBy }) => releasedBy,
          }}
        />
      </Card>
    </Page>
  )
}
