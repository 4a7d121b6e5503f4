import { useState } from 'react'
import type { DispatchListing, PlanView, Rendering } from '../../publisher/api/index.ts'
import { path, useList, useLoad } from '../api.ts'
import { Ask } from '../parts/dialog.tsx'
import { Button } from '../parts/form.tsx'
import { Card, Health, Loaded, Page } from '../parts/page.tsx'
import { noted, Table } from '../parts/table.tsx'
import { link } from '../place.ts'
import { useDirectory } from '../session.ts'
import { figure, named, some } from '../words.ts'
import { Changes } from './changes.tsx'
import { Decision } from './decision.tsx'
import { DropOuts } from './drop-outs.tsx'
import { change, Edit, isEditable, type OneMessage } from './edit.tsx'
import { GroupMap, MessageCard } from './message.tsx'
import { OrganizationSearch } from './organization-search.tsx'
import { PlanQuestion } from './question.tsx'
import { Why } from './why.tsx'

const CLOSED: Record<string, string> = {
  released: 'This has been sent.',
  discarded: 'This was discarded. Nothing was sent.',
  superseded: 'A newer version of the event has taken its place. This one was not sent.',
  expired: 'Nobody sent this within a day, so it has lapsed.',
}

export function Plan({ id }: { id: string }) {
  return (
    <Loaded from={useLoad<PlanView>(path`plans/${id}?details=false`, { everyMs: 3000 })}>
      {(plan) => <Preview plan={plan} />}
    </Loaded>
  )
}

function Preview({ plan }: { plan: PlanView }) {
  const { plan: id, digest, event, messages, state } = plan
  const [asked, setAsked] = useState<string>()
  const renderings = useList<Rendering>(path`plans/${id}/renderings?digest=${digest}`).data ?? []
  const closed = CLOSED[state]
  const wind = plan.map.windFrom === undefined ? '' : ` Planned for wind from ${plan.map.windFrom}°.`
  const about = `${named(event.hazard)}${event.place ? `, ${event.place}` : ''}`
  return (
    <Page
      title={closed ? about : `Check and send: ${about}`}
      status={event.status}
      withdraws={plan.withdraws}
      lead={`${closed ? '' : 'Nothing has been sent yet. '}From ${plan.author}.${wind}`}
    >
      {closed && <Closed plan={plan} words={closed} />}
      {!closed && plan.updates.length > 0 && (
        <p className="note">
          This replaces <a href={link('dispatches', plan.updates[0] ?? '')}>a warning in force</a>, which
          stands until you send this one.
        </p>
      )}
      {plan.warnings.length > 0 && (
        <div className="note caution stack tight">
          {plan.warnings.map((warning) => (
            <p key={warning}>{warning}</p>
          ))}
        </div>
      )}
      <DropOuts plan={plan} />
      <Changes messages={messages} />
      <div className="split">
        <div className="stack">
          {messages.map((message, at) => (
            <MessageCard
              key={[message.template, at].join()}
              message={message}
              at={at}
              renderings={renderings.filter((each) => each.message === at)}
              actions={isEditable(plan, message) && <Edit plan={plan} message={message} at={at} />}
            >
              <Recipients plan={plan} message={message} at={at} onAsk={setAsked} />
            </MessageCard>
          ))}
          <PlanQuestion plan={plan} />
        </div>
        <div className="stack">
          <GroupMap messages={messages} map={plan.map} />
          <Reach plan={plan} />
          <Card>
            <OrganizationSearch
              label="Why does an organization get this, or not?"
              onChoose={(chosen) => setAsked(chosen.id)}
            />
          </Card>
        </div>
      </div>
      {!closed && <Decision plan={plan} />}
      {asked && <Why plan={id} id={asked} onClose={() => setAsked(undefined)} />}
    </Page>
  )
}

function Closed({ plan, words }: { plan: PlanView; words: string }) {
  const sent = useList<DispatchListing>('dispatches').data?.find((each) => each.plan === plan.plan)
  return (
    <p className="note">
      {words}{' '}
      {sent ? <a href={link('dispatches', sent.id)}>Watch it arrive</a> : <a href={link()}>Go to Home</a>}
    </p>
  )
}

function Recipients({ plan, message, at, onAsk }: OneMessage & { onAsk(id: string): void }) {
  const directory = useDirectory()
  const unstaffed = new Set(message.nobodyToReach)
  const rows = [
    ...message.organizations.map((id) => ({ id, name: directory.get(id)?.name ?? id, person: false })),
    ...message.people.map((id) => ({ id, name: id, person: true })),
  ]
  return (
    <details open={plan.event.scope !== 'Public' && rows.length <= 10}>
      <summary>Who gets it, and why</summary>
      <Table
        of={`recipients of message ${at + 1}`}
        rows={rows}
        step={10}
        keyOf={({ id, person }) => `${person} ${id}`}
        search={({ name }) => name}
        empty="It is for an area, and names nobody."
        columns={{
          Recipient: ({ id, name, person }) =>
            noted(name, person ? 'Person at risk' : unstaffed.has(id) && 'Nobody to reach'),
          ' Actions': ({ id, name, person }) => (
            <>
              <Button className="quiet" aria-label={`Why ${name}?`} onClick={() => onAsk(id)}>
                Why?
              </Button>
              {!person && isEditable(plan, message) && (
                <Ask
                  opener="Leave out"
                  openerTone="quiet"
                  label={`Leave out ${name}`}
                  title={`Leave out ${name}?`}
                  action="Leave out"
                  submit={() => change(plan, [at], { without: [id] })}
                >
                  <p>
                    It will get no warning of this event.
                    {plan.updates.length > 0 && ' If it had the earlier one, it drops out.'}
                  </p>
                </Ask>
              )}
            </>
          ),
        }}
      />
    </details>
  )
}

function Reach({ plan }: { plan: PlanView }) {
  const { plan: id, channels, messages, unreachable, signals, attachments } = plan
  const unstaffed = messages.reduce((sum, { nobodyToReach }) => sum + nobodyToReach.length, 0)
  return (
    <Card title="How it goes out">
      <ul className="list">
        {channels.map(({ kind, atOnce, later, configured }) => (
          <li key={kind}>
            <Health good={configured && atOnce + later > 0}>
              {named(kind)}: {figure(atOnce)} at once
              {later > 0 && `, ${figure(later)} more if nobody answers`}
              {!configured && '. No such channel is set up.'}
            </Health>
          </li>
        ))}
        {signals
          .filter(({ devices }) => devices.length > 0)
          .map(({ command, devices }) => (
            <li key={command}>
              <Health good>
                Signal “{command}” to {some(devices.length, 'device')}
              </Health>
            </li>
          ))}
        {unstaffed > 0 && (
          <li>
            <Health good={false}>{some(unstaffed, 'organization')} with nobody to reach</Health>
          </li>
        )}
        {unreachable.length > 0 && (
          <li>
            <Health good={false}>
              {some(unreachable.length, 'person', 'people')} at risk with no client or contact
            </Health>
          </li>
        )}
        {attachments.map(({ name, bytes }, at) => (
          <li key={[name, at].join()}>
            Attached:{' '}
            <a href={path`api/v1/plans/${id}/attachments/${at}`} download>
              {name}
            </a>{' '}
            ({figure(Math.ceil(bytes / 1024))} KB)
          </li>
        ))}
      </ul>
    </Card>
  )
}
