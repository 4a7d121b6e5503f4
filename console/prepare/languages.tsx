import { Field, type Values } from '../parts/form.tsx'
import { Health } from '../parts/page.tsx'
import { languageName, named } from '../words.ts'
import type { EntryKind } from './entries.tsx'

type Words = string | string[] | { [key: string]: Words }
type File = { unreviewed?: string } & Record<string, Words>

const GROUPS = {
  status: 'Marks of a warning that is not real',
  withdrawals: 'Endings',
  frame: 'Around an alert in another language',
  urgency: 'Urgency',
  severity: 'Severity',
  certainty: 'Certainty',
  compass: 'Directions',
}
const POINTS = ['North', 'North-east', 'East', 'South-east', 'South', 'South-west', 'West', 'North-west']

/** Each phrase with the keys that lead to it. */
function phrasesIn(words: Words | undefined, keys: string[]): [keys: string[], phrase: string][] {
  if (typeof words === 'string') return [[keys, words]]
  return Object.entries(words ?? {}).flatMap(([key, inner]) => phrasesIn(inner, [...keys, key]))
}

/** English is always there and whole, so it says which phrases a language needs. */
function Fields({ file, english }: { file?: File; english: File }) {
  const own = new Map(phrasesIn(file, []).map(([keys, phrase]) => [keys.join('.'), phrase]))
  return (
    <>
      <Field
        label="Not yet reviewed, and written by"
        name="unreviewed"
        hint="Empty this once a fluent reader has checked every phrase. Until then, plans say so."
        maxLength={500}
        defaultValue={file?.unreviewed}
      />
      {Object.entries(GROUPS).map(([group, legend]) => (
        <fieldset key={group}>
          <legend>{legend}</legend>
          <div className={group === 'withdrawals' ? 'stack' : 'fields'}>
            {phrasesIn(english[group], [group]).map(([keys, phrase]) => (
              <Field
                key={keys.join('.')}
                name={keys.join('.')}
                label={
                  group === 'compass' ? (POINTS[Number(keys[1])] ?? '') : keys.slice(1).map(named).join(': ')
                }
                hint={`In English: ${phrase}`}
                required
                dir="auto"
                maxLength={500}
                defaultValue={own.get(keys.join('.'))}
              />
            ))}
          </div>
        </fieldset>
      ))}
    </>
  )
}

function read({ data, text, optional }: Values): File {
  const below = (prefix: string): Words => {
    if (data.has(prefix)) return text(prefix)
    const inner = [...data.keys()].filter((name) => name.startsWith(`${prefix}.`))
    const keys = new Set(inner.map((name) => name.slice(prefix.length + 1).split('.')[0]))
    return Object.fromEntries(Array.from(keys, (key) => [key, below(`${prefix}.${key}`)]))
  }
  const groups = Object.fromEntries(Object.keys(GROUPS).map((group) => [group, below(group)]))
  return { unreviewed: optional('unreviewed'), ...groups, compass: Object.values(below('compass')) } as File
}

export const LANGUAGES: EntryKind<File> = {
  list: 'languages',
  one: 'language',
  lead: 'The words that Tocsin itself adds to messages. A warning is translated in its template.',
  naming: { label: 'Language tag', hint: 'Like vi or zh-Hant.', pattern: '[A-Za-z]{2,3}(-[A-Za-z0-9]+)*' },
  effect: 'Its readers then get these words, such as the all-clear, in English.',
  fallback: 'en',
  titleOf: languageName,
  columns: {
    Review: ({ unreviewed }) => (
      <Health good={!unreviewed}>
        {unreviewed ? `Not reviewed (${unreviewed})` : 'Not marked as unreviewed'}
      </Health>
    ),
  },
  fields: (file, all) => (
    <Fields file={file} english={JSON.parse(all.find(({ name }) => name === 'en')?.text ?? '{}')} />
  ),
  read,
}
