import { Fragment, type ReactNode, useState } from 'react'
import type { Answer, Member, OrganizationPlan } from '../../publisher/api/index.ts'
import { call, path, useLoad } from '../api.ts'
import { FarOff } from '../map/position-field.tsx'
import { Copy } from '../parts/copy.tsx'
import { Ask, Remove } from '../parts/dialog.tsx'
import { Act, Field } from '../parts/form.tsx'
import { Card, Health, Loaded, Page } from '../parts/page.tsx'
import { noted, Table } from '../parts/table.tsx'
import { HERE, link } from '../place.ts'
import { PlaceEdits } from '../prepare/place-edits.tsx'
import { isOperator, useDirectory, useSession } from '../session.ts'
import { named, some } from '../words.ts'
import { AddDuty } from './add-duty.tsx'
import { Duties } from './duties.tsx'
import { InForce } from './in-force.tsx'
import { UserName } from './log-in.tsx'
import { FromTheSchool } from './own-lists.tsx'
import { Dialler, Sirens } from './sirens.tsx'
import { Whereabouts } from './whereabouts.tsx'

export function MyOrganizations() {
  const { organizations } = useSession()
  const [only] = organizations
  if (only && organizations.length === 1) return <Organization id={only.id} above={<InForce />} />
  return (
    <Page title="My organizations">
      <InForce />
      <Card>
        <Table
          of="organizations"
          rows={organizations}
          keyOf={({ id }) => id}
          search={({ name }) => name}
          empty="You manage no organization. Ask the operations centre."
          columns={{ Organization: ({ id, name }) => <a href={link('organizations', id)}>{name}</a> }}
        />
      </Card>
    </Page>
  )
}

export function Organization({ id, above }: { id: string; above?: ReactNode }) {
  const known = useDirectory().get(id)
  const mayEdit = isOperator(useSession())
  const members = useLoad<Answer<'GET /organizations/:id/members'>>(path`organizations/${id}/members`, {
    everyMs: 10_000,
  })
  const plan = useLoad<OrganizationPlan>(path`organizations/${id}/plan`)
  return (
    <Page
      reading
      title={known?.name ?? 'Organization'}
      lead={known && [named(known.type), known.address].filter(Boolean).join(' · ')}
      actions={mayEdit && known && <PlaceEdits place={known} />}
    >
      {above}
      <FarOff position={known?.position} />
      <Loaded from={members}>
        {({ members }) => (
          <>
            <People id={id} members={members} plan={plan.data} />
            <Loaded from={plan}>
              {(stored) => (
                <>
                  {members.length > 0 && <Duties id={id} stored={stored} members={members} />}
                  <Dialler id={id} stored={stored} />
                  <Sirens id={id} stored={stored} />
                </>
              )}
            </Loaded>
          </>
        )}
      </Loaded>
      <FromTheSchool key={`own ${id}`} id={id} plan={plan.data} />
      {known?.position && <Whereabouts key={id} organization={known} />}
    </Page>
  )
}

function reachOf({ invited, devices, contacts, unserved }: Member) {
  const ways = [
    ...(devices > 0 ? [some(devices, 'device')] : []),
    ...contacts.filter(({ channel }) => !unserved.includes(channel)).map(({ channel }) => named(channel)),
  ]
  return (
    <Health good={ways.length > 0}>
      {[...new Set(ways)].join(', ') || (invited ? 'Invited, not yet accepted' : 'No way to reach them yet')}
      {unserved.length > 0 && (
        <small>The operations centre cannot send: {unserved.map(named).join(', ')}</small>
      )}
    </Health>
  )
}

function effectOfRemoving(id: string, plan?: OrganizationPlan): string {
  const alone = Object.entries(plan?.duties ?? {})
    .filter(([, { deciders }]) => deciders.join() === id)
    .map(([hazard]) => (hazard === '*' ? 'hazards in general' : named(hazard).toLowerCase()))
  const gap =
    alone.length > 0 ? ` Nobody else decides on ${alone.join(', ')}, so check “Who decides” afterwards.` : ''
  return `They lose their duties here and this organization's warnings at once. If one is in force, they get none of its updates, so tell them yourself.${gap}`
}

function People({ id, members, plan }: { id: string; members: Member[]; plan?: OrganizationPlan }) {
  const session = useSession()
  const [invited, setInvited] = useState(new Map<string, { name: string; url: string }>())
  const invite = async (user: string, name: string) => {
    const route = path`organizations/${id}/invitations`
    const { code } = await call<Answer<'POST /organizations/:id/invitations'>>('POST', route, { user, name })
    setInvited(new Map(invited).set(user, { name, url: HERE + link('invitation', code) }))
  }
  const inviting = (
    <Ask
      opener="Invite a decision maker"
      openerTone="primary"
      action="Make the invitation"
      submit={({ text }) => invite(text('user'), text('name'))}
    >
      <Field label="Their name" name="name" required maxLength={200} />
      <UserName />
    </Ask>
  )
  return (
    <Card
      title="People"
      actions={
        <div className="row">
          {isOperator(session) && <AddDuty organization={id} />}
          {inviting}
        </div>
      }
    >
      {Array.from(invited, ([user, { name, url }]) => (
        <Fragment key={user}>
          <p className="note good" role="status">
            Send this link to {name} yourself. It works once, within 14 days.
          </p>
          <Copy what="the invitation" text={url} />
        </Fragment>
      ))}
      <Table
        of="people"
        rows={members}
        keyOf={(each) => each.id}
        search={({ name }) => name}
        empty="Nobody here would get a warning. Invite a decision maker."
        columns={{
          Person: ({ id, name, role }) =>
            noted(
              isOperator(session) ? <a href={link('people', id)}>{name}</a> : name,
              role ? named(role) : 'No login',
            ),
          'Reached by': reachOf,
          ' Actions': (each) => (
            <>
              {each.invited && (
                <Act tone="quiet" label={`New link for ${each.name}`} run={() => invite(each.id, each.name)}>
                  New link
                </Act>
              )}
              {each.id !== session.name && (
                <Remove
                  name={each.name}
                  effect={effectOfRemoving(each.id, plan)}
                  run={() => call('DELETE', path`organizations/${id}/members/${each.id}`)}
                />
              )}
            </>
          ),
        }}
      />
    </Card>
  )
}
