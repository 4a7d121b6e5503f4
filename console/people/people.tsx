import type { Answer, CatalogEntry, Person } from '../../publisher/api/index.ts'
import { call, path, useList, useLoad } from '../api.ts'
import { Field, Form, Select, type Values } from '../parts/form.tsx'
import { Card, Empty, Health, Loaded, Page } from '../parts/page.tsx'
import { noted, Table } from '../parts/table.tsx'
import { go, link } from '../place.ts'
import { Choice, type Choosable } from '../prepare/choices.tsx'
import { EditButton } from '../prepare/directory-edit.tsx'
import { useDirectory } from '../session.ts'
import { languageName, named, some } from '../words.ts'
import { AddDuty, usePeople } from './add-duty.tsx'
import { Contacts } from './contacts.tsx'
import { Places } from './profile.tsx'

export function People() {
  const people = usePeople()
  const places = [...useDirectory().values()]
  const adding = (
    <EditButton
      opener="Add a person"
      title="Add a person"
      action="Add the person"
      edit={({ text, optional }) => ({
        action: 'add person',
        id: text('id'),
        name: text('name'),
        organization: optional('organization'),
      })}
      onDone={({ id }) => go('people', id)}
    >
      <Field label="Name" name="name" required maxLength={200} />
      <Field
        label="Id"
        name="id"
        hint="The one that your staff list gives them, or their user name."
        required
        maxLength={200}
      />
      <Choice label="Decides for" name="organization" among={places} />
    </EditButton>
  )
  return (
    <Page
      title="People"
      lead={people.data && `${some(people.data.length, 'person', 'people')}.`}
      actions={adding}
    >
      <Card>
        <Table
          of="people"
          rows={people}
          step={15}
          keyOf={({ id }) => id}
          search={({ id, name, contacts }) => [id, name, ...contacts.map(({ address }) => address)].join(' ')}
          empty="There is nobody yet. Import a staff list, or add a person."
          columns={{
            Person: ({ id, name }) => noted(<a href={link('people', id)}>{name}</a>, id),
            Contacts: ({ contacts }) => (
              <Health good={contacts.length > 0}>
                {contacts.map(({ address }) => address).join(', ') || 'None'}
              </Health>
            ),
          }}
        />
      </Card>
    </Page>
  )
}

export function PersonPage({ id }: { id: string }) {
  const person = useLoad<Person>(path`people/${id}`)
  const places = useLoad<Answer<'GET /people/:id/organizations'>>(path`people/${id}/organizations`)
  const name = person.data?.name ?? id
  const actions = (
    <>
      <EditButton
        opener="Merge"
        title={`Merge ${name}`}
        action="Merge them"
        tone="danger"
        edit={({ text }) => ({ action: 'merge person', id, into: text('into') })}
        onDone={(edit) => 'into' in edit && go('people', edit.into)}
      >
        <p>The one who stays takes these contacts and duties, and whatever else they lack.</p>
        <OtherPerson id={id} />
      </EditButton>
      <EditButton
        opener="Remove"
        title={`Remove ${name}`}
        action="Remove the person"
        tone="danger"
        edit={() => ({ action: 'remove person', id })}
        onDone={() => go('people')}
      >
        <p>They get no more warnings.</p>
      </EditButton>
    </>
  )
  return (
    <Page reading title={name} lead={id} actions={person.data && actions}>
      <Loaded from={person}>
        {(person) => (
          <>
            <Loaded from={places}>
              {({ organizations }) => <Posts person={person} own={organizations} />}
            </Loaded>
            <Contacts person={person} theirs />
            <Details person={person} />
            <Places person={person} theirs />
          </>
        )}
      </Loaded>
    </Page>
  )
}

function OtherPerson({ id }: { id: string }) {
  return (
    <Loaded from={usePeople()}>
      {(all) => (
        <Choice label="The one who stays" name="into" among={all.filter((each) => each.id !== id)} required />
      )}
    </Loaded>
  )
}

function Posts({ person: { id, name }, own }: { person: Person; own: Choosable[] }) {
  const places = [...useDirectory().values()]
  const moving = (
    <EditButton
      opener="Move"
      title={`Move ${name}`}
      action="Move them"
      edit={({ text, optional }) => ({ action: 'move person', id, from: optional('from'), to: text('to') })}
    >
      <p>Their duties, login and devices go with them.</p>
      {own.length > 0 && (
        <Select label="Leaves" name="from" options={own.map((each) => [each.id, each.name] as const)} />
      )}
      <Choice label="Goes to" name="to" among={places} required />
    </EditButton>
  )
  return (
    <Card
      title="Organizations"
      actions={
        <div className="row">
          <AddDuty person={id} />
          {moving}
        </div>
      }
    >
      {own.length === 0 && <Empty>They belong to none.</Empty>}
      {own.map((each) => (
        <a key={each.id} href={link('organizations', each.id)}>
          {each.name}
        </a>
      ))}
    </Card>
  )
}

function Details({ person: { id, name, language, timeZone, category } }: { person: Person }) {
  const [languages, categories] = [useList<CatalogEntry>('languages'), useList<CatalogEntry>('categories')]
  const save = ({ text, optional }: Values) =>
    call('PUT', path`people/${id}`, {
      name: text('name'),
      language: optional('language'),
      timeZone: optional('timeZone'),
      category: optional('category'),
    })
  // What is set can be changed but not emptied.
  const options = (now: string | undefined, known: CatalogEntry[], words: (name: string) => string) =>
    [...new Set([now ?? '', ...known.map((each) => each.name)])].map(
      (each) => [each, each ? words(each) : 'Not set'] as const,
    )
  return (
    <Card title="Details">
      <Form action="Save the details" done="Saved." submit={save}>
        <div className="fields">
          <Field label="Name" name="name" required maxLength={200} defaultValue={name} />
          <Loaded from={languages}>
            {(all) => (
              <Select label="Language" name="language" options={options(language, all, languageName)} />
            )}
          </Loaded>
          <Loaded from={categories}>
            {(all) => <Select label="Category" name="category" options={options(category, all, named)} />}
          </Loaded>
          <Field
            label="Time zone"
            name="timeZone"
            required={timeZone !== undefined}
            suggest={Intl.supportedValuesOf('timeZone')}
            defaultValue={timeZone}
          />
        </div>
      </Form>
    </Card>
  )
}
