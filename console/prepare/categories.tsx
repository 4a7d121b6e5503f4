import { useState } from 'react'
import { CERTAINTIES, SEVERITIES, URGENCIES } from '../../core/cap/alert.ts'
import { Field, Select, type Values } from '../parts/form.tsx'
import { useDirectory } from '../session.ts'
import { named } from '../words.ts'
import { allOf, Checks, type EntryKind, useNames } from './entries.tsx'

const SCALES = { urgency: URGENCIES, severity: SEVERITIES, certainty: CERTAINTIES }
type Scale = keyof typeof SCALES
const NAMES = Object.keys(SCALES) as Scale[]

type File = Partial<
  Record<Scale | 'vocabulary', string> &
    Record<'organizationTypes' | 'messageTypes' | 'exceptMessageTypes', string[]>
>

const TAKES = [
  ['all', 'Every message type'],
  ['only', 'Only some message types'],
] as const

function Fields({ file }: { file: File }) {
  const types = [...useDirectory().values()].map(({ type }) => type)
  const templates = ['relay', ...useNames('templates')]
  const [takes, setTakes] = useState(file.messageTypes ? 'only' : 'all')
  return (
    <>
      <Field
        label="Vocabulary"
        name="vocabulary"
        hint="Chooses among a template's variants. Its own words are “public”."
        required
        maxLength={64}
        defaultValue={file.vocabulary ?? 'public'}
      />
      <Checks
        legend="Types of organization in it"
        name="types"
        among={types}
        chosen={file.organizationTypes ?? []}
      />
      <Field
        label="Further types"
        name="more"
        hint="That the directory does not have yet, with commas between."
      />
      <div className="fields">
        {NAMES.map((scale) => (
          <Select
            key={scale}
            label={`Least ${scale}`}
            name={scale}
            options={[['', 'Any'], ...SCALES[scale]]}
            defaultValue={file[scale]}
          />
        ))}
      </div>
      <Select label="Takes" name="takes" options={TAKES} value={takes} onValue={setTakes} />
      {takes === 'only' && (
        <Checks legend="Only these" name="only" among={templates} chosen={file.messageTypes ?? []} />
      )}
      <Checks legend="Never these" name="except" among={templates} chosen={file.exceptMessageTypes ?? []} />
    </>
  )
}

function read(values: Values): File {
  const { text, optional } = values
  const only = text('takes') === 'only' ? allOf(values, 'only') : undefined
  if (only?.length === 0) throw new Error('Tick at least one message type, or nobody in it would be warned.')
  return {
    vocabulary: text('vocabulary'),
    organizationTypes: [
      ...new Set([
        ...allOf(values, 'types'),
        ...text('more')
          .split(/[\s,]+/)
          .filter(Boolean),
      ]),
    ],
    messageTypes: only,
    exceptMessageTypes: allOf(values, 'except'),
    ...Object.fromEntries(NAMES.map((scale) => [scale, optional(scale)])),
  }
}

function limitsOf(file: File): string {
  const { messageTypes, exceptMessageTypes = [] } = file
  const limits = [
    messageTypes && `only ${messageTypes.map(named).join(', ')}`,
    exceptMessageTypes.length > 0 && `never ${exceptMessageTypes.map(named).join(', ')}`,
    ...NAMES.map((scale) => file[scale] && `${scale} from ${file[scale]}`),
  ]
  return limits.filter(Boolean).join('; ') || 'Every message'
}

export const CATEGORIES: EntryKind<File> = {
  list: 'categories',
  one: 'category',
  lead: 'Kinds of recipient: which messages each takes, and in whose words.',
  naming: { label: 'Name', hint: 'One word, like rescue.', pattern: '\\w[\\w.\\-]{0,63}' },
  effect: 'Whoever is in it then counts as the public.',
  fallback: 'public',
  titleOf: named,
  columns: {
    Organizations: ({ organizationTypes = [] }) => organizationTypes.map(named).join(', ') || 'None by type',
    Takes: limitsOf,
  },
  fields: (file) => <Fields file={file ?? {}} />,
  read,
}
