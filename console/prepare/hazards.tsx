import { useState } from 'react'
import { inLanguageOf } from '../../core/text/language.ts'
import type { CatalogEntry, Hazard } from '../../publisher/api/index.ts'
import { useList } from '../api.ts'
import { Button, Check, Field, Select, Text, type Values } from '../parts/form.tsx'
import { Health } from '../parts/page.tsx'
import { languageName, linesOf, named } from '../words.ts'
import { allOf, Checks, type EntryKind, namedAmong, useNames } from './entries.tsx'

type File = Pick<Hazard, 'label' | 'messageTypes'> &
  Partial<Omit<Hazard, 'name' | 'attributes'>> & { attributes?: Record<string, Fact> }
type Fact = Partial<Hazard['attributes'][string]>

const WORD = '[a-z]\\w{0,63}'
const LABEL = 'label '

/** The languages of the catalog and of these templates. */
function useLanguages(messageTypes: string[]): string[] {
  const templates =
    useList<CatalogEntry>('templates').data?.filter(({ name }) => messageTypes.includes(name)) ?? []
  return [
    ...new Set([
      ...useNames('languages'),
      ...templates.flatMap(({ text }) => Object.keys(JSON.parse(text).texts)),
    ]),
  ]
}

function lackingIn(label: File['label'], languages: string[]): string[] {
  const own = Object.keys(label).map((language) => ({ language }))
  return languages.filter((tag) => !inLanguageOf(own, tag))
}

function Translated({ file }: { file: File }) {
  const lacking = lackingIn(file.label, useLanguages(file.messageTypes))
  return (
    <Health good={lacking.length === 0}>
      {lacking.length > 0 ? `No label in ${lacking.map(languageName).join(', ')}` : 'In every language'}
    </Health>
  )
}

function Fields({
  file: { label, messageTypes, aliases = [], attributes = {}, eventCode, model },
}: {
  file: File
}) {
  const [templates, languages] = [useNames('templates'), useLanguages(messageTypes)]
  const lacking = lackingIn(label, languages)
  const [usual = '', ...others] = messageTypes
  return (
    <>
      <div className="fields">
        {[...Object.keys(label), ...lacking].map((tag) => (
          <Field
            key={tag}
            label={`Label in ${languageName(tag)}`}
            name={LABEL + tag}
            hint={
              lacking.includes(tag) && "While it is empty, these readers get the hazard's name, untranslated."
            }
            lang={tag}
            dir="auto"
            maxLength={100}
            defaultValue={label[tag]}
          />
        ))}
      </div>
      <Select
        label="Usual template"
        name="usual"
        hint="For an event that names no message type."
        required
        options={[...new Set([usual, ...templates])].map(
          (name) => [name, name ? namedAmong(name, templates) : 'Choose…'] as const,
        )}
      />
      <Checks legend="Other templates" name="others" among={templates} chosen={others} />
      <div className="fields">
        <Text
          label="Other people's names for it"
          name="aliases"
          hint="One on each line. A relayed alert is of this hazard when its event contains one."
          defaultValue={aliases.join('\n')}
        />
        <Field
          label="SAME event code"
          name="eventCode"
          hint="Three capitals, for radio and cell broadcast."
          pattern="[A-Z]{3}"
          defaultValue={eventCode}
        />
      </div>
      <Check
        label="Work out isolation and downwind zones, as for a spill"
        name="model"
        value="spill"
        defaultChecked={model === 'spill'}
      />
      <Facts stored={attributes} />
    </>
  )
}

function Facts({ stored }: { stored: Record<string, Fact> }) {
  const [rows, setRows] = useState(() =>
    Object.entries(stored).map(([name, fact], key) => ({ ...fact, name, key })),
  )
  return (
    <>
      <h2>Facts that an event may give</h2>
      {rows.map((row, at) => (
        <fieldset key={row.key} className="words">
          <legend className="unseen">Fact {at + 1}</legend>
          <div className="fields">
            <Field
              label="Fact"
              name="fact"
              hint="One word, like depthCm."
              required
              pattern={WORD}
              defaultValue={row.name}
            />
            <Select label="Kind" name="type" options={['number', 'text']} defaultValue={row.type} />
            <Field label="Unit" name="unit" maxLength={20} defaultValue={row.unit} />
            <Select
              label="Worst of several"
              name="worst"
              options={['highest', 'lowest']}
              defaultValue={row.worst}
            />
            <Text
              label="Its only values"
              name="values"
              hint="Optional. One on each line."
              rows={2}
              defaultValue={row.values?.join('\n')}
            />
          </div>
          <Button className="quiet" onClick={() => setRows(rows.toSpliced(at, 1))}>
            Remove fact {at + 1}
          </Button>
        </fieldset>
      ))}
      <div className="row">
        <Button onClick={() => setRows([...rows, { name: '', key: (rows.at(-1)?.key ?? 0) + 1 }])}>
          Add a fact
        </Button>
      </div>
    </>
  )
}

function read(values: Values): File {
  const { text, optional, data } = values
  const labels = [...data.keys()].filter((key) => key.startsWith(LABEL) && text(key))
  if (labels.length === 0) throw new Error('Give it a label in at least one language.')
  const names = allOf(values, 'fact')
  const twice = names.find((name, at) => names.indexOf(name) < at)
  if (twice) throw new Error(`The fact "${twice}" is there twice.`)
  const facts = names.map((name, at) => {
    const [type, unit, worst, only = ''] = ['type', 'unit', 'worst', 'values'].map(
      (field) => allOf(values, field)[at],
    )
    return [name, { type, unit: unit || undefined, worst, values: only ? linesOf(only) : undefined }]
  })
  return {
    label: Object.fromEntries(labels.map((key) => [key.slice(LABEL.length), text(key)])),
    aliases: linesOf(text('aliases')),
    messageTypes: [...new Set([text('usual'), ...allOf(values, 'others')])],
    attributes: Object.fromEntries(facts),
    model: optional('model') as File['model'],
    eventCode: optional('eventCode'),
  }
}

export const HAZARDS: EntryKind<File> = {
  list: 'hazards',
  one: 'hazard',
  lead: 'What an event can be about, and the templates that go with it.',
  naming: {
    label: 'Name',
    hint: 'One word with a small first letter, as events and policies write it.',
    pattern: WORD,
  },
  effect:
    'Its events warn nobody unless a policy names them, and relayed alerts no longer go by the duties for it.',
  titleOf: named,
  columns: {
    Templates: ({ messageTypes }) => messageTypes.map(named).join(', '),
    Label: (file) => <Translated file={file} />,
  },
  fields: (file) => <Fields file={file ?? { label: {}, messageTypes: [] }} />,
  read,
}
