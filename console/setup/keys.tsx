import { useState } from 'react'
import type { Answer, TokenListing } from '../../publisher/api/index.ts'
import { call, path, useList, useLoad } from '../api.ts'
import { Copy } from '../parts/copy.tsx'
import { Ask, Remove } from '../parts/dialog.tsx'
import { Field, Select, Text, type Values } from '../parts/form.tsx'
import { Card, Loaded, Page, Terms } from '../parts/page.tsx'
import { noted, Table } from '../parts/table.tsx'
import { DeviceTable } from '../people/devices.tsx'
import { useIsAdmin } from '../session.ts'
import { named, when } from '../words.ts'

const ROLES = [
  ['source', 'Hand in events (source)'],
  ['relay', 'Pass warnings on (relay)'],
  ['operator', 'Send warnings (operator)'],
] as const

export function Keys() {
  const admin = useIsAdmin()
  return (
    <Page reading title="Keys" lead="What signs this network's warnings, and what may connect to it.">
      <Card title="Signing keys">
        <Loaded from={useLoad<Answer<'GET /keys'>>('keys')}>
          {({ root, publisher, revoked }) => (
            <>
              <p>The network's fingerprint. Each client pins it at its first login.</p>
              <Copy what="the fingerprint" text={root} />
              <Terms
                className="stack tight"
                of={[publisher, ...revoked].map((key, at) => [
                  at === 0 ? 'This publisher signs with' : 'Revoked',
                  <code key={key}>{key}</code>,
                ])}
              />
              <p className="muted">
                Replacing or revoking a signing key takes the root key, which never enters a browser. Use{' '}
                <code>tocsin key</code> where it is kept.
              </p>
            </>
          )}
        </Loaded>
      </Card>
      {admin && <Tokens />}
      <Card title="Devices">
        <DeviceTable route="devices" removable={admin} empty="No client or relay has logged in." />
      </Card>
    </Page>
  )
}

function Tokens() {
  const [secret, setSecret] = useState<string>()
  const add = async ({ text, number }: Values) => {
    const list = (name: string, between: RegExp) =>
      text(name) ? text(name).split(between).filter(Boolean) : undefined
    const terms = {
      days: number('days'),
      hazards: list('hazards', /[\s,]+/),
      areas: list('areas', /\s*[;\n]\s*/),
    }
    const body = { name: text('name'), role: text('role'), ...terms }
    setSecret((await call<Answer<'POST /tokens'>>('POST', 'tokens', body)).token)
  }
  const adding = (
    <Ask opener="New token" action="Create" submit={add}>
      <Field label="Name" name="name" hint="One word, for the program that will use it." required />
      <Select label="It may" name="role" options={ROLES} />
      <Field
        label="Days until it expires"
        name="days"
        type="number"
        min={1}
        hint="Leave it empty for never."
      />
      <Field
        label="Only these hazards"
        name="hazards"
        hint="Such as: chemical, flood. Leave it empty for all."
      />
      <Text
        label="Only these areas"
        name="areas"
        hint="One a line: a geocode like FIPS:06059, or a circle in km like 33.71,-117.78 15. A warning that would reach further waits for an operator."
      />
    </Ask>
  )
  return (
    <Card title="Tokens for programs" actions={adding}>
      {secret && (
        <>
          <p className="note caution" role="status">
            Copy this token now. It is not shown again.
          </p>
          <Copy what="the token" text={secret} />
        </>
      )}
      <Table
        of="tokens"
        rows={useList<TokenListing>('tokens')}
        keyOf={({ name }) => name}
        empty="No program has a token."
        columns={{
          Token: ({ name }) => name,
          Role: ({ role }) => named(role),
          Limits: ({ hazards, areas }) =>
            noted(hazards?.join(', ') ?? 'Any hazard', areas?.join('; ') ?? 'Anywhere'),
          Made: ({ created }) => when(created),
          Expires: ({ expires }) =>
            !expires ? 'Never' : expires > Date.now() ? when(expires) : <strong>Expired</strong>,
          ' Actions': ({ name }) => (
            <Remove
              name={name}
              effect="It stops working, and so do the relays that joined with it."
              run={() => call('DELETE', path`tokens/${name}`)}
            />
          ),
        }}
      />
    </Card>
  )
}
