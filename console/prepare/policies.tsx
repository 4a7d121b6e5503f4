import { useState } from 'react'
import type { Answer, CatalogEntry, EntryVersion } from '../../publisher/api/index.ts'
import { call, path, useList } from '../api.ts'
import { Remove } from '../parts/dialog.tsx'
import { Act, Button, Field, Form, Text, type Values } from '../parts/form.tsx'
import { Card, Loaded, Page } from '../parts/page.tsx'
import { Table } from '../parts/table.tsx'
import { go, link } from '../place.ts'
import { useIsAdmin } from '../session.ts'
import { when } from '../words.ts'
import { readRule, sentenceOf } from './rule.ts'
import { Trial } from './trial.tsx'

export const NAME_FIELD = {
  name: 'name',
  required: true,
  maxLength: 64,
  pattern: '[a-z][a-z0-9_\\-]*',
  hint: 'Small letters, digits and hyphens, like red-schools.',
}

function summaryOf(text: string): string {
  const rule = readRule(text)
  if (rule) return sentenceOf(rule)
  const comment = /^% *(?!wizard)(\S.*)/.exec(text)?.[1]
  return comment ?? 'Written as text.'
}

export function Policies() {
  const admin = useIsAdmin()
  const actions = (
    <>
      <a className="button" href={link('policy-text')}>
        Write as text
      </a>
      <a className="button primary" href={link('wizard')}>
        New rule
      </a>
    </>
  )
  return (
    <Page title="Policies" lead="The rules that decide who gets which message." actions={actions}>
      <Card>
        <Table
          of="policies"
          rows={useList<CatalogEntry>('policies')}
          keyOf={({ name }) => name}
          search={({ name }) => name}
          empty="There is no policy, so only CAP alerts reach anyone."
          columns={{
            Policy: ({ name, text }) => (
              <>
                <a href={link(readRule(text) ? 'wizard' : 'policies', name)}>{name}</a>
                {/^fast\./m.test(text) && <small>Sends with no person</small>}
              </>
            ),
            'What it does': ({ text }) => summaryOf(text),
            ' Actions': ({ name, text }) => (
              <>
                {readRule(text) && (
                  <a className="button quiet" href={link('policies', name)} aria-label={`${name} as text`}>
                    As text
                  </a>
                )}
                {admin && (
                  <Remove
                    name={name}
                    effect="Its rules stop at once. Its versions are kept."
                    run={() => call('DELETE', path`policies/${name}`)}
                  />
                )}
              </>
            ),
          }}
        />
      </Card>
    </Page>
  )
}

async function warningsAbout(name: string, text: string): Promise<string[]> {
  const checked = await call<Answer<'PUT /policies/:name'>>('PUT', path`policies/${name}?check=true`, {
    text,
  })
  return checked.warnings
}

export function SavePolicy({ name, text }: { name: string; text: string }) {
  const policies = useList<CatalogEntry>('policies').data ?? []
  const [doubted, setDoubted] = useState<{ text: string; warnings: string[] }>()
  const warnings = doubted?.text === text ? doubted.warnings : []
  const save = async (values: Values) => {
    const chosen = name || values.text('name')
    if (!name && policies.some((each) => each.name === chosen))
      throw new Error(`There is already a policy “${chosen}”. Choose another name.`)
    const found = await warningsAbout(chosen, text)
    if (found.length > 0 && warnings.length === 0) return setDoubted({ text, warnings: found })
    await call('PUT', path`policies/${chosen}`, { text })
    go('policies')
  }
  if (!useIsAdmin()) return <p className="note">You can try rules here. Only an admin can save them.</p>
  return (
    <Card title="Save">
      <Form action={warnings.length > 0 ? 'Save it all the same' : 'Save the policy'} submit={save}>
        {!name && <Field label="Name" {...NAME_FIELD} />}
        <p className="muted">It is in force as soon as you save.</p>
        {warnings.length > 0 && (
          <div className="note caution stack tight" role="alert">
            <strong>Not saved yet. A rule with these names may never hold.</strong>
            {warnings.map((warning) => (
              <p key={warning}>{warning}</p>
            ))}
          </div>
        )}
      </Form>
    </Card>
  )
}

export function PolicyEditor({ name }: { name: string }) {
  const policies = useList<CatalogEntry>('policies')
  return (
    <Page
      title={name ? `Policy: ${name}` : 'New policy'}
      lead={
        <>
          Rules in Prolog, for experts. <a href={link('wizard')}>The wizard</a> needs none.
        </>
      }
    >
      <Loaded from={policies}>
        {(all) => <Editor name={name} stored={all.find((each) => each.name === name)?.text ?? ''} />}
      </Loaded>
    </Page>
  )
}

function Editor({ name, stored }: { name: string; stored: string }) {
  const [text, setText] = useState(stored)
  const admin = useIsAdmin()
  return (
    <>
      <Card>
        <Text
          label="Rules"
          className="code"
          dir="ltr"
          rows={18}
          spellCheck={false}
          value={text}
          onValue={setText}
        />
        {admin && (
          <div className="row">
            <Act
              done="No faults."
              run={async () => {
                const warnings = await warningsAbout(name || 'draft', text)
                if (warnings.length > 0) throw new Error(warnings.join(' '))
              }}
            >
              Check
            </Act>
          </div>
        )}
        {name && <Versions route={path`policies/${name}/versions`} onOpen={setText} />}
      </Card>
      <Trial name={name} text={text} />
      <SavePolicy name={name} text={text} />
    </>
  )
}

export function Versions({ route, onOpen }: { route: string; onOpen(text: string): void }) {
  const versions = useList<EntryVersion>(route).data ?? []
  return (
    <details>
      <summary>Earlier versions</summary>
      <Table
        of="versions"
        rows={versions}
        step={10}
        keyOf={({ version }) => String(version)}
        empty="None yet."
        columns={{
          Version: ({ version }) => version,
          Saved: ({ saved, author }) => `${when(saved)} by ${author}`,
          ' Actions': ({ text, version }) =>
            text === null ? (
              'Removed'
            ) : (
              <Button className="quiet" onClick={() => onOpen(text)}>
                Open version {version}
              </Button>
            ),
        }}
      />
    </details>
  )
}
