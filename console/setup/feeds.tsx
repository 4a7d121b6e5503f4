import type { FeedStatus } from '../../publisher/api/index.ts'
import { call, path, useList } from '../api.ts'
import { Ask, Remove } from '../parts/dialog.tsx'
import { Field, Select, Text, type Values } from '../parts/form.tsx'
import { Card, Health, Page } from '../parts/page.tsx'
import { noted, Table } from '../parts/table.tsx'
import { useIsAdmin } from '../session.ts'
import { when } from '../words.ts'

const STATES = {
  new: 'Not read yet',
  ok: 'Healthy',
  degraded: 'Some entries fail',
  failing: 'Failing',
  late: 'Late',
}
const RELEASES = { operator: 'Waits for an operator', policy: 'Sends with no person' }

const SEVERITIES = { '': 'Any', Moderate: 'Moderate', Severe: 'Severe', Extreme: 'Extreme' }

function save({ text, optional, number }: Values): Promise<unknown> {
  return call('PUT', path`feeds/${text('name')}`, {
    url: text('url'),
    topics: optional('topics')?.split(/\s*\n\s*/),
    archive: optional('archive'),
    release: text('release'),
    everySeconds: number('everySeconds'),
    minMagnitude: number('minMagnitude'),
    minSeverity: optional('minSeverity'),
    events: optional('events')?.split(/\s*\n\s*/),
    signedBy: optional('signedBy'),
    signerNames: optional('signerNames')?.split(/\s*\n\s*/),
  })
}

function limitsOf({ minSeverity, events = [] }: FeedStatus): string {
  return (
    [minSeverity && `${minSeverity} or graver`, events.join(', ')].filter(Boolean).join('; ') || 'Every alert'
  )
}

export function Feeds() {
  const admin = useIsAdmin()
  const add = admin && (
    <Ask opener="Add a feed" openerTone="primary" action="Save the feed" submit={save}>
      <Field
        label="Name"
        name="name"
        hint="One word. The name of an existing feed replaces its settings."
        required
      />
      <Field
        label="Address"
        name="url"
        type="url"
        hint="An Atom or RSS feed of CAP alerts, the NWS's list of alerts, a USGS earthquake feed, or a stream: mqtts://, stomps:// or naads://."
        required
      />
      <Text label="Topics" name="topics" hint="For MQTT and STOMP only. One a line." />
      <Field
        label="Archive"
        name="archive"
        type="url"
        hint="For NAADS only: where missed alerts are fetched."
      />
      <Select label="A new alert" name="release" options={Object.entries(RELEASES)} />
      <div className="fields">
        <Field label="Read every (seconds)" name="everySeconds" type="number" min={1} defaultValue={60} />
        <Field label="Least magnitude" name="minMagnitude" type="number" defaultValue={4} />
      </div>
      <Select label="Least severity" name="minSeverity" options={Object.entries(SEVERITIES)} />
      <Text
        label="Only these events"
        name="events"
        hint="One a line, such as Tornado Warning, TOR or * Warning. Whatever ends or revises a warning is always taken."
      />
      <Text
        label="Require a signature under"
        name="signedBy"
        hint="Certificates in PEM, of the signer or its authority. Anything else then waits for an operator."
      />
      <Text
        label="Only these signers"
        name="signerNames"
        hint="Common names, one a line. Without them, anyone whom that authority certifies is trusted."
      />
    </Ask>
  )
  return (
    <Page title="Feeds" lead="Where events come from without anyone typing them." actions={add}>
      <Card>
        <Table
          of="feeds"
          rows={useList<FeedStatus>('feeds', { everyMs: 3000 })}
          keyOf={({ name }) => name}
          empty="No feed is set up. An admin can add the weather service's alerts, or the USGS earthquakes."
          columns={{
            Feed: ({ name, url, topics = [] }) => noted(name, <code>{[url, ...topics].join(' ')}</code>),
            State: ({ state, fault }) =>
              noted(<Health good={state === 'ok' || state === 'new'}>{STATES[state]}</Health>, fault),
            'Last read': ({ succeeded }) => (succeeded ? when(succeeded) : 'Never'),
            Takes: limitsOf,
            'A new alert': ({ release, signers, signerNames }) =>
              noted(
                RELEASES[release],
                signers && `Must be signed by ${(signerNames?.length ? signerNames : signers).join(' or ')}`,
              ),
            ' Actions': ({ name }) =>
              admin && (
                <Remove
                  name={name}
                  effect="Its alerts stop coming in."
                  run={() => call('DELETE', path`feeds/${name}`)}
                />
              ),
          }}
        />
      </Card>
    </Page>
  )
}
