import { useState } from 'react'
import type { Answer, Condition, Organization } from '../../publisher/api/index.ts'
import { call, path, useList } from '../api.ts'
import { Act, Field, Form, Tiles, type Values } from '../parts/form.tsx'
import { Card, Page } from '../parts/page.tsx'
import { noted, Table } from '../parts/table.tsx'
import { useDirectory } from '../session.ts'
import { OrganizationSearch } from '../warning/organization-search.tsx'
import { named, typedValue, when } from '../words.ts'

const KINDS = [
  { value: 'wind', label: 'Wind' },
  { value: 'full', label: 'A place is full' },
  { value: 'closed', label: 'A road is closed' },
  { value: 'other', label: 'Something else' },
]

const UNITS = new Map([
  ['windFrom', '°'],
  ['windSpeed', ' km/h'],
])

export function Conditions() {
  const directory = useDirectory()
  return (
    <Page
      reading
      title="Local conditions"
      lead="What the policies should know about today. Each lapses by itself."
    >
      <Card title="Now">
        <Table
          of="conditions"
          rows={useList<Condition>('conditions', { everyMs: 5000 })}
          keyOf={({ name, subject }) => `${name} ${subject}`}
          search={({ name, subject }) => `${name} ${subject}`}
          empty="None is set. A chemical spill needs the wind."
          columns={{
            Condition: ({ name, subject }) =>
              `${named(name)}${subject === 'here' ? '' : `: ${directory.get(subject)?.name ?? subject}`}`,
            Value: ({ name, value }) => (value === true ? 'Yes' : `${value}${UNITS.get(name) ?? ''}`),
            Until: ({ expires, author }) => noted(when(expires), `Set by ${author}`),
            ' Actions': ({ name, subject }) => (
              <Act tone="quiet" run={() => call('DELETE', path`conditions/${name}?subject=${subject}`)}>
                Clear
              </Act>
            ),
          }}
        />
      </Card>
      <NewCondition />
    </Page>
  )
}

function NewCondition() {
  const [kind, setKind] = useState('wind')
  const [place, setPlace] = useState<Organization>()
  const save = async ({ text, number, optional }: Values) => {
    const set = (condition: object) =>
      call<Answer<'POST /conditions'>>('POST', 'conditions', { ...condition, minutes: number('minutes') })
    if (kind === 'wind') {
      await set({ name: 'windSpeed', value: number('windSpeed') })
      return ['Set.', ...(await set({ name: 'windFrom', value: number('windFrom') })).warnings].join(' ')
    }
    if (kind === 'full' && !place) throw new Error('Choose the place first.')
    if (kind === 'full' || kind === 'closed')
      await set({ name: kind, subject: kind === 'full' ? place?.id : text('subject') })
    if (kind !== 'other') return undefined
    const { warnings } = await set({
      name: text('name'),
      subject: optional('subject'),
      value: typedValue(text('value') || 'true'),
    })
    return ['Set.', ...warnings].join(' ')
  }
  return (
    <Card>
      <Tiles legend="Set a condition" options={KINDS} value={kind} onChange={setKind} />
      <Form key={kind} action="Set" done="Set." reset submit={save}>
        <div className="fields">
          {kind === 'wind' && (
            <Field
              label="Wind from (degrees)"
              hint="0 is from the north, 90 from the east."
              name="windFrom"
              type="number"
              min={0}
              max={360}
              required
            />
          )}
          {kind === 'wind' && (
            <Field label="Wind speed (km/h)" name="windSpeed" type="number" min={0} required />
          )}
          {kind === 'full' && (
            <OrganizationSearch
              label={place ? `Place: ${place.name}` : 'Shelter or hospital'}
              onChoose={setPlace}
            />
          )}
          {kind === 'closed' && <Field label="Road" name="subject" required />}
          {kind === 'other' && (
            <>
              <Field label="Name" hint="One word, as the policies write it." name="name" required />
              <Field label="About (optional)" name="subject" />
              <Field label="Value (optional)" name="value" />
            </>
          )}
          <Field
            label="Holds for (minutes)"
            hint={kind === 'wind' ? 'Three hours if left empty.' : 'A day if left empty.'}
            name="minutes"
            type="number"
            min={1}
            step={1}
          />
        </div>
      </Form>
    </Card>
  )
}
