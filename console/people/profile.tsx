import { useMemo, useState } from 'react'
import type { AdminArea, Answer, CatalogEntry, Followable, Person } from '../../publisher/api/index.ts'
import { call, path, useList, useLoad } from '../api.ts'
import { MapView } from '../map/map.tsx'
import type { Group } from '../map/marks.ts'
import { PositionField, usePosition } from '../map/position-field.tsx'
import { Act, Button, Check, Field, Form, Select, Tiles, type Values } from '../parts/form.tsx'
import { Card, Loaded, Page } from '../parts/page.tsx'
import { Table } from '../parts/table.tsx'
import { useSession } from '../session.ts'
import { NamedArea } from '../warning/area-picker.tsx'
import { languageName, named } from '../words.ts'
import { Contacts } from './contacts.tsx'
import { MyDevices } from './devices.tsx'
import { InForce } from './in-force.tsx'
import { ChangePassword } from './log-in.tsx'
import { MySecondFactor } from './second-factor.tsx'

const CHOICES = [
  ['context', 'My client first, then phone and e-mail'],
  ['listed', 'Always phone and e-mail too, in my order'],
] as const

async function sendTest(id: string): Promise<string> {
  const { channels } = await call<Answer<'POST /people/:id/test'>>('POST', path`people/${id}/test`)
  const names = (configured: boolean) =>
    channels
      .filter((each) => each.atOnce > 0 && each.configured === configured)
      .map(({ kind }) => named(kind))
      .join(', ')
  return [
    names(true) && `A test is on its way by: ${names(true)}.`,
    names(false) && `The operations centre cannot yet send by: ${names(false)}.`,
  ].join(' ')
}

export function Profile() {
  const { name, signsOn } = useSession()
  const person = useLoad<Person>(path`people/${name}`)
  return (
    <Page
      reading
      title="My warnings"
      lead="How warnings reach you, and which ones."
      actions={
        !signsOn && (
          <>
            <MySecondFactor />
            <ChangePassword user={name} own />
          </>
        )
      }
    >
      <InForce />
      <div className="row">
        {/* What it said of the last test no longer holds once there is another way to reach them. */}
        <Act key={person.data?.contacts.length} tone="primary" run={() => sendTest(name)}>
          Send me a test
        </Act>
      </div>
      <MyDevices />
      <Loaded from={person}>
        {(person) => (
          <>
            <Contacts person={person} />
            <About person={person} />
            <Following />
            <Places person={person} />
          </>
        )}
      </Loaded>
    </Page>
  )
}

function About({ person: { id, name, language = 'en', channelChoice } }: { person: Person }) {
  const known = useList<CatalogEntry>('languages').data?.map((each) => each.name) ?? []
  const [chosen, setChosen] = useState(language)
  const save = ({ text }: Values) =>
    call('PUT', path`people/${id}`, {
      name: text('name'),
      language: chosen,
      channelChoice: text('channelChoice'),
    })
  return (
    <Card title="Language and channels">
      <Form action="Save" done="Saved." submit={save}>
        <div className="fields">
          <Field label="Name" name="name" required defaultValue={name} />
          <Select
            label="Language"
            hint="Used wherever a warning has been translated. A running client follows within an hour."
            value={chosen}
            onValue={setChosen}
            options={[...new Set([language, ...known])].map((tag) => [tag, languageName(tag)])}
          />
        </div>
        <Select label="Reach me by" name="channelChoice" options={CHOICES} defaultValue={channelChoice} />
      </Form>
    </Card>
  )
}

const TIES = { duty: 'You are on duty here', member: 'You belong here', part: 'Part of your organization' }

function Following() {
  const all = useList<Followable>('following').data ?? []
  const [draft, setDraft] = useState<string[]>()
  const followed = draft ?? all.filter((each) => each.followed).map(({ id }) => id)
  if (all.length === 0) return null
  const open = all.some(({ tie }) => tie !== 'duty')
  const table = (
    <Table
      of="organizations"
      rows={all}
      step={10}
      keyOf={({ id }) => id}
      search={({ name }) => name}
      empty=""
      columns={{
        Follow: ({ id, name, tie }) => (
          <Check
            label={name}
            disabled={tie === 'duty'}
            checked={tie === 'duty' || followed.includes(id)}
            onChange={({ target }) =>
              setDraft(target.checked ? [...followed, id] : followed.filter((each) => each !== id))
            }
          />
        ),
        Why: ({ tie }) => TIES[tie],
      }}
    />
  )
  return (
    <Card title="Organizations I follow">
      {open ? (
        <Form
          action="Save what I follow"
          done="Saved. Your devices take this up in a few seconds, or when they next start."
          submit={() => call('PUT', 'following', { organizations: followed })}
          also={<Button onClick={() => setDraft(all.map(({ id }) => id))}>Tick all</Button>}
        >
          {table}
        </Form>
      ) : (
        table
      )}
    </Card>
  )
}

function AreaName({ code }: { code: string }) {
  const areas = useList<AdminArea>(path`areas?code=${code}`).data
  return areas?.find((each) => each.code === code)?.name ?? code
}

/** With `theirs`, it speaks to an operator about someone else. */
export function Places({ person, theirs }: { person: Person; theirs?: boolean }) {
  const [my, My] = theirs ? ['their', 'Their'] : ['my', 'My']
  const [home, work] = [usePosition(person.home), usePosition(person.work)]
  const [placing, setPlacing] = useState('home')
  const [areas, setAreas] = useState(person.areas ?? [])
  const groups = useMemo((): Group[] => {
    const all: Group[] = [
      { label: 'Home', mark: 'disc', spots: [{ name: 'Home', position: home.position }] },
      { label: 'Work', mark: 'square', spots: [{ name: 'Work', position: work.position }] },
    ]
    return all.filter(({ spots }) => spots[0]?.position)
  }, [home.position, work.position])
  const save = () =>
    call('PUT', path`people/${person.id}`, {
      home: home.position ?? null,
      work: work.position ?? null,
      areas,
    })
  return (
    <Card title={`${My} places`}>
      <Form action={`Save ${my} places`} done="Saved." submit={save}>
        <p className="muted">
          {theirs
            ? 'Optional. They are also warned when one of these is at risk.'
            : 'Optional. You are also warned when one of these is at risk. The operations centre can see them, and your manager cannot.'}
        </p>
        <div className="fields">
          <PositionField label="Home" of={home} />
          <PositionField label="Work" of={work} />
        </div>
        <details>
          <summary>Show on a map</summary>
          <div className="stack">
            <Tiles
              legend="A click on the map sets"
              value={placing}
              onChange={setPlacing}
              options={[
                { value: 'home', label: `${My} home` },
                { value: 'work', label: `${My} work` },
              ]}
            />
            <MapView
              label={`Map of ${my} places`}
              groups={groups}
              steady
              focus={(placing === 'home' ? home : work).typed}
              onPick={placing === 'home' ? home.set : work.set}
            />
          </div>
        </details>
        <h3>Whole areas that {theirs ? 'they' : 'I'} want to hear about</h3>
        {areas.map((code) => (
          <div key={code} className="row spread">
            <AreaName code={code} />
            <Button className="quiet" onClick={() => setAreas(areas.filter((each) => each !== code))}>
              Remove
            </Button>
          </div>
        ))}
        <NamedArea onChoose={({ geocode }) => setAreas([...new Set([...areas, geocode])])} />
      </Form>
    </Card>
  )
}
