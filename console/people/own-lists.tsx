import { useState } from 'react'
import { enSchools } from '../../core/text/phrases/schools-en.ts'
import type { PassedOn } from '../../core/wire/passing-on.ts'
import type { Answer, ListChange, OrganizationPlan, ShownListEntry } from '../../publisher/api/index.ts'
import { call, path, useLoad } from '../api.ts'
import { Ask, Remove } from '../parts/dialog.tsx'
import { Check, Field, Form, Text, type Values } from '../parts/form.tsx'
import { Card, Empty, Health, Loaded, Mode } from '../parts/page.tsx'
import { noted, Table } from '../parts/table.tsx'
import { named, some, when } from '../words.ts'

/** What an organization does by itself: its alarms, and the lists that it passes warnings on to. */
export function FromTheSchool({ id, plan }: { id: string; plan?: OrganizationPlan }) {
  return (
    <>
      {plan && <AlarmSetting id={id} plan={plan} />}
      <OwnLists id={id} />
    </>
  )
}

function AlarmSetting({ id, plan }: { id: string; plan: OrganizationPlan }) {
  const save = ({ data }: Values) =>
    call('PUT', path`organizations/${id}/plan`, { ...plan, alarmsPopUp: data.has('popsUp') })
  return (
    <Card title="Alarms">
      <Form action="Save alarms" done="Saved." submit={save}>
        <p className="muted">
          Each of your people can raise an alarm in their client, and it always goes to the operations centre.
          If it pops up here too, that works with the centre's system down. Anyone at one of your unlocked
          devices could then alarm the rest.
        </p>
        <Check
          label="Let an alarm pop up at once on our own clients"
          name="popsUp"
          defaultChecked={plan.alarmsPopUp}
        />
      </Form>
    </Card>
  )
}

function OwnLists({ id }: { id: string }) {
  const loading = useLoad<Answer<'GET /organizations/:id/lists'>>(path`organizations/${id}/lists`, {
    everyMs: 15_000,
  })
  const lists = [...Map.groupBy(loading.data?.entries ?? [], ({ list }) => list)]
  const [change, setChange] = useState<ListChange>()
  const add = async ({ text, optional, files, data }: Values) => {
    const [[file], pasted] = [files('file'), optional('pasted')]
    if (!file === !pasted) throw new Error('Either type or paste addresses, or choose a file.')
    const route = path`organizations/${id}/lists/${text('list')}?file=${file?.name ?? 'What you pasted,'}&replace=${data.has('replace')}`
    setChange(await call<ListChange>('POST', route, file ?? new Blob([pasted ?? ''])))
  }
  const adding = (
    <Ask opener="Add to a list" action="Save the list" submit={add}>
      <Field
        label="List"
        name="list"
        required
        maxLength={40}
        suggest={[...new Set(['staff', 'parents', ...lists.map(([name]) => name)])]}
      />
      <Text
        label="Type or paste"
        name="pasted"
        rows={5}
        hint="One person a line: a mobile number or an e-mail address, with a name before a comma if you like. Or rows from a spreadsheet, with their header."
      />
      <Field
        label="Or choose a file"
        name="file"
        type="file"
        hint="CSV or Excel, with columns such as name, mobile, email, phone (for calls) and language."
      />
      <Check label="This is the whole list: remove everyone else from it" name="replace" />
    </Ask>
  )
  return (
    <Card title="Our lists" actions={adding}>
      {change && <Change {...change} />}
      <Loaded from={loading}>
        {({ passed }) => (
          <>
            {lists.length === 0 && (
              <Empty>
                Add your staff or parents, and your people can pass a warning on to them from their client.
              </Empty>
            )}
            {lists.map(([list, entries]) => (
              <List key={list} id={id} list={list} entries={entries} />
            ))}
            {passed.length > 0 && <Passed passed={passed} />}
          </>
        )}
      </Loaded>
    </Card>
  )
}

function Change({ added, removed, kept, optedOut, warnings }: ListChange) {
  return (
    <div className={`note ${warnings.length > 0 ? 'caution' : 'good'}`} role="status">
      Added {added}, removed {removed}, kept {kept}.{optedOut > 0 && ` Opted out, and still so: ${optedOut}.`}
      {warnings.length > 0 && (
        <ul>
          {[...new Set(warnings)].map((warning) => (
            <li key={warning}>{warning}</li>
          ))}
        </ul>
      )}
    </div>
  )
}

function List({ id, list, entries }: { id: string; list: string; entries: ShownListEntry[] }) {
  const route = path`organizations/${id}/lists/${list}`
  const out = entries.filter(({ optedOut }) => optedOut).length
  return (
    <details>
      <summary>
        <bdi>{list}</bdi>: {entries.length} {entries.length === 1 ? 'address' : 'addresses'}
        {out > 0 && `, ${out} opted out`}
      </summary>
      <div className="stack">
        <Table
          of={`addresses of ${list}`}
          rows={entries}
          keyOf={({ channel, address }) => `${channel} ${address}`}
          search={({ name, address, optedOut }) => `${name ?? ''} ${address} ${optedOut ? 'opted out' : ''}`}
          empty="Nobody is on it."
          columns={{
            Who: ({ name, language }) => noted(name ?? '–', language),
            Address: ({ address, channel }) => noted(address, named(channel)),
            State: ({ optedOut }) => (
              <Health good={!optedOut}>{optedOut ? `Opted out ${when(optedOut)}` : 'Gets messages'}</Health>
            ),
            ' Actions': ({ address, channel }) => (
              <Remove
                name={address}
                effect="It gets nothing more that is passed on to this list."
                run={() => call('POST', `${route}/removals`, { address, channel })}
              />
            ),
          }}
        />
        <div className="row">
          The whole list:
          <Remove
            name={`the list ${list}`}
            effect="All its addresses go. Whoever has opted out stays so."
            run={() => call('DELETE', route)}
          />
        </div>
      </div>
    </details>
  )
}

function Passed({ passed }: { passed: PassedOn[] }) {
  const outcomeOf = ({ counts }: PassedOn): string =>
    Object.entries(enSchools.counts)
      .flatMap(([state, words]) => {
        const count = counts[state as keyof typeof counts]
        return count > 0 ? `${words}: ${count}` : []
      })
      .join(' · ')
  return (
    <>
      <h3>Passed on in the last week: {some(passed.length, 'message')}</h3>
      <Table
        of="messages passed on"
        rows={passed}
        keyOf={({ id }) => id}
        empty="Nothing."
        columns={{
          When: ({ sent, by }) => noted(when(sent), by),
          Words: ({ status, text, lists, dialler }) =>
            noted(
              <>
                <Mode status={status} /> <bdi>{text}</bdi>
              </>,
              [...lists, ...(dialler ? ['dialler'] : [])].join(', '),
            ),
          'How it went': (each) => noted(outcomeOf(each), each.causes.join('; ')),
        }}
      />
    </>
  )
}
