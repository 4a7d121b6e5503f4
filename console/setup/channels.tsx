import { useState } from 'react'
import type { Answer, ChannelSummary, Fit, InboxMessage, Readiness } from '../../publisher/api/index.ts'
import { call, path, useList, useLoad } from '../api.ts'
import { Ask, Remove } from '../parts/dialog.tsx'
import { Field, Outcome, type Values } from '../parts/form.tsx'
import { Card, Health, Page, Terms } from '../parts/page.tsx'
import { noted, Table } from '../parts/table.tsx'
import { useIsAdmin } from '../session.ts'
import { named, some, when } from '../words.ts'

const EXAMPLES = {
  'SMS by Kannel': 'kannel://user:password@host:13013?from=EOC',
  'SMS by SMPP': 'smpp://id:password@host:2775?from=EOC',
  'SMS by Twilio': 'twilio://SID:token@api.twilio.com?from=+19095550100',
  'E-mail': 'smtp://user:password@host:587?from=eoc@example.org',
  'Diallers and sirens': 'webhook://',
  'A stand-in for training': 'inbox://?kind=sms',
}

export function Channels() {
  const admin = useIsAdmin()
  const channels = useList<ChannelSummary>('channels', { everyMs: 5000 })
  const [done, setDone] = useState<string>()
  const save = async ({ text }: Values) => {
    const { name, instructions } = await call<Answer<'PUT /channels/:name'>>(
      'PUT',
      path`channels/${text('name')}`,
      { url: text('url') },
    )
    setDone([`Added ${name}.`, ...instructions].join(' '))
  }
  const test = async (name: string, { text }: Values) => {
    const { address, notes = [] } = await call<Fit>('POST', path`channels/${name}/test`, {
      to: text('to'),
      text: text('text'),
    })
    setDone(
      `${name} took the test for ${address}${notes.length > 0 ? ` (${notes.join('; ')})` : ''}. Check that it arrived.`,
    )
  }
  const add = admin && (
    <Ask opener="Add a channel" openerTone="primary" action="Add" submit={save}>
      <Field label="Name" name="name" hint="One word, like county-sms." required />
      <Field
        label="Gateway address"
        name="url"
        hint="Its password is not shown again."
        autoComplete="off"
        required
      />
      <Terms of={Object.entries(EXAMPLES).map(([kind, url]) => [kind, <code key={url}>{url}</code>])} />
    </Ask>
  )
  return (
    <Page title="Channels" lead="The gateways that reach people who have no client." actions={add}>
      <Outcome done={done} />
      <Card>
        <Table
          of="channels"
          rows={channels}
          keyOf={({ name }) => name}
          empty="No channel is set up, so warnings reach clients only."
          columns={{
            Channel: ({ name, url }) => noted(name, <code>{url}</code>),
            Carries: ({ kind, first }) => `${named(kind)}${first ? '' : ' (fallback)'}`,
            State: ({ fault, url }) => (
              <Health good={!fault}>
                {fault ?? (url.startsWith('inbox:') ? 'A stand-in' : 'No fault seen')}
              </Health>
            ),
            ' Actions': ({ name }) =>
              admin && (
                <>
                  <Ask
                    opener="Test"
                    openerTone="quiet"
                    label={`Test ${name}`}
                    action="Send the test"
                    submit={(values) => test(name, values)}
                  >
                    <Field
                      label="To"
                      name="to"
                      hint="A phone number, an e-mail address or a URL, as the channel needs."
                      required
                    />
                    <Field label="Text" name="text" defaultValue="TEST. No action is needed." required />
                  </Ask>
                  <Remove
                    name={name}
                    effect="Nothing more goes out through it."
                    run={() => call('DELETE', path`channels/${name}`)}
                  />
                </>
              ),
          }}
        />
      </Card>
      <FailingContacts />
      {channels.data?.some(({ url }) => url.startsWith('inbox:')) && <Inbox />}
    </Page>
  )
}

function FailingContacts() {
  const contacts = useLoad<Readiness>('readiness', { everyMs: 5000 }).data?.failingContacts ?? []
  if (contacts.length === 0) return null
  return (
    <Card title="Contacts that keep failing">
      <p className="muted">Each stays here until it is changed, or a message or a code gets through to it.</p>
      <Table
        of="contacts"
        rows={contacts}
        step={10}
        keyOf={({ person, channel, address }) => [person, channel, address].join()}
        search={({ name, address }) => name + address}
        empty="None."
        columns={{
          Person: ({ name, person }) => noted(name, person),
          Contact: ({ channel, address }) => noted(address, named(channel)),
          Cause: ({ cause, failures }) =>
            failures > 0 ? noted(cause, `${some(failures, 'time')} in a row`) : cause,
        }}
      />
    </Card>
  )
}

function Inbox() {
  const messages = useList<InboxMessage>('inbox', { everyMs: 3000 }).data ?? []
  return (
    <Card title="Local inbox">
      <p className="muted">What the stand-in channels took. None of it left this machine.</p>
      <Table
        of="messages"
        rows={messages}
        step={10}
        keyOf={({ dispatch, kind, address, sent }) => [dispatch, kind, address, sent].join()}
        search={({ address, text }) => address + text}
        empty="Nothing yet."
        columns={{
          To: ({ kind, address, sent }) => noted(address, `${named(kind)}, ${when(sent)}`),
          Text: ({ text }) => (
            <p className="words" dir="auto">
              {text}
            </p>
          ),
        }}
      />
    </Card>
  )
}
