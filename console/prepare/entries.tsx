// What the screens of hazards, categories and languages share: a list, and a form for one entry.

import { type ReactNode, useState } from 'react'
import type { Answer, CatalogEntry } from '../../publisher/api/index.ts'
import { call, path, useList } from '../api.ts'
import { Remove } from '../parts/dialog.tsx'
import { Check, Field, Form, type Values } from '../parts/form.tsx'
import { Card, Empty, Loaded, Page } from '../parts/page.tsx'
import { Table } from '../parts/table.tsx'
import { go, link } from '../place.ts'
import { useIsAdmin } from '../session.ts'
import { named } from '../words.ts'

/** In an address, in place of a name. No entry can have it. */
const NEW = '+'

export interface EntryKind<File> {
  list: 'hazards' | 'categories' | 'languages'
  one: string
  lead: string
  naming: { label: string; hint: string; pattern: string }
  /** What removing one does. */
  effect: string
  /** The entry that the others fall back on, which is not offered for removal. */
  fallback?: string
  titleOf(name: string): string
  columns: Record<string, (file: File) => ReactNode>
  /** With no file, for a new entry. */
  fields(file: File | undefined, all: CatalogEntry[]): ReactNode
  read(values: Values): File
}

export function Entries<File>({ kind, name }: { kind: EntryKind<File>; name: string }) {
  const { list, one, lead, titleOf, columns } = kind
  const [entries, isAdmin] = [useList<CatalogEntry>(list), useIsAdmin()]
  if (name) {
    return (
      <Page
        reading
        title={name === NEW ? `New ${one}` : titleOf(name)}
        lead={<a href={link(list)}>All {list}</a>}
      >
        <Loaded from={entries}>{(all) => <Editor kind={kind} name={name} all={all} />}</Loaded>
      </Page>
    )
  }
  const own = Object.entries(columns).map(([heading, cell]) => [
    heading,
    ({ text }: CatalogEntry) => cell(JSON.parse(text)),
  ])
  const adding = isAdmin && (
    <a className="button primary" href={link(list, NEW)}>
      New {one}
    </a>
  )
  return (
    <Page title={named(list)} lead={lead} actions={adding}>
      <Card>
        <Table<CatalogEntry>
          of={list}
          rows={entries}
          keyOf={({ name }) => name}
          search={({ name }) => `${name} ${titleOf(name)}`}
          empty="There is none."
          columns={{
            [named(one)]: ({ name }: CatalogEntry) => <a href={link(list, name)}>{titleOf(name)}</a>,
            ...Object.fromEntries(own),
            ...(isAdmin && {
              ' Actions': ({ name }: CatalogEntry) =>
                name !== kind.fallback && (
                  <Remove
                    name={titleOf(name)}
                    effect={kind.effect}
                    run={() => call('DELETE', list + path`/${name}`)}
                  />
                ),
            }),
          }}
        />
      </Card>
    </Page>
  )
}

function Editor<File>({ kind, name, all }: { kind: EntryKind<File>; name: string; all: CatalogEntry[] }) {
  const isAdmin = useIsAdmin()
  const [stored] = useState(() => all.find((each) => each.name === name))
  const [saved, setSaved] = useState<{ name: string; warnings: string[] }>()
  if (!stored && name !== NEW) return <Empty>There is no such {kind.one}.</Empty>
  const fields = kind.fields(stored && JSON.parse(stored.text), all)
  const save = async (values: Values) => {
    const own = stored?.name ?? values.text('name')
    if (!stored && own !== saved?.name && all.some((each) => each.name === own))
      throw new Error(
        `There is already a ${kind.one} "${own}". Open it from the list, or choose another name.`,
      )
    const text = `${JSON.stringify(kind.read(values), null, 2)}\n`
    const answer = await call<Answer<'PUT /hazards/:name'>>('PUT', kind.list + path`/${own}`, { text })
    setSaved(answer)
    if (!stored && answer.warnings.length === 0) go(kind.list)
  }
  return (
    <Card>
      {isAdmin ? (
        <Form action={`Save the ${kind.one}`} done="Saved." submit={save}>
          {!stored && <Field name="name" required {...kind.naming} />}
          {fields}
          {saved?.warnings.map((warning) => (
            <p key={warning} className="note caution" role="status">
              {warning}
            </p>
          ))}
        </Form>
      ) : (
        <fieldset disabled className="stack">
          <legend>Only an admin can change this.</legend>
          {fields}
        </fieldset>
      )}
    </Card>
  )
}

/** With the name itself where two would read the same. */
export function namedAmong(name: string, all: string[]): string {
  return all.some((other) => other !== name && named(other) === named(name))
    ? `${named(name)} (${name})`
    : named(name)
}

/** Any number of a few names. */
export function Checks({
  legend,
  name,
  among,
  chosen,
}: {
  legend: string
  name: string
  among: string[]
  chosen: string[]
}) {
  return (
    <fieldset>
      <legend>{legend}</legend>
      <div className="fields tight">
        {[...new Set([...chosen, ...among])].map((each) => (
          <Check
            key={each}
            label={namedAmong(each, among)}
            name={name}
            value={each}
            defaultChecked={chosen.includes(each)}
          />
        ))}
      </div>
    </fieldset>
  )
}

export const allOf = ({ data }: Values, name: string): string[] =>
  data.getAll(name).map((each) => String(each).trim())

export const useNames = (list: string): string[] =>
  useList<CatalogEntry>(list).data?.map(({ name }) => name) ?? []
