import { useState } from 'react'
import type { LockOut, Organization, Settings, UserListing } from '../../publisher/api/index.ts'
import { call, path, useList, useLoad } from '../api.ts'
import { Ask, Remove } from '../parts/dialog.tsx'
import { Act, Form, Select, type Values } from '../parts/form.tsx'
import { Card, Page } from '../parts/page.tsx'
import { noted, Table } from '../parts/table.tsx'
import { ChangePassword, NewPassword, UserName } from '../people/log-in.tsx'
import { useSession } from '../session.ts'
import { OrganizationSearch } from '../warning/organization-search.tsx'
import { named, when } from '../words.ts'
import { SignOn } from './sign-on.tsx'

const ROLES = {
  operator: 'Sends, approves and cancels warnings.',
  admin: 'An operator who also changes policies, channels and users.',
  manager: "Names one organization's decision makers.",
  'decision-maker': "Gets one organization's warnings.",
}

const LOCK_OUTS_EVERY_MS = 10_000

export function Users() {
  const session = useSession()
  return (
    <Page
      title="Users"
      lead="Who can log in. Managers invite their own decision makers."
      actions={<FactorRule />}
    >
      <LockOuts />
      <div className="split">
        <Card>
          <Table
            of="users"
            rows={useList<UserListing>('users')}
            step={15}
            keyOf={({ name }) => name}
            search={({ name, role, organizations }) => [name, role, ...organizations].join(' ')}
            empty="There is no user."
            columns={{
              User: ({ name, organizations }) =>
                noted(name, organizations.slice(0, 3).join(', ') + (organizations.length > 3 ? '…' : '')),
              Role: ({ role, secondFactor, signsOn }) =>
                noted(named(role), signsOn ? 'By single sign-on' : secondFactor ? 'Has a second factor' : ''),
              ' Actions': ({ name, secondFactor, signsOn }) => (
                <>
                  {name !== session.name && !signsOn && <ChangePassword user={name} own={false} />}
                  {name !== session.name && secondFactor && <ResetFactor user={name} />}
                  <Remove
                    name={name}
                    effect="Their password, devices and duties end for good, and the name cannot be used again."
                    run={() => call('DELETE', path`users/${name}`)}
                  />
                </>
              ),
            }}
          />
        </Card>
        <NewUser />
      </div>
      <SignOn />
    </Page>
  )
}

function FactorRule() {
  const settings = useLoad<Settings>('settings').data
  if (!settings) return null
  const isRequired = settings.requireSecondFactor
  return (
    <Ask
      opener={isRequired ? 'Stop requiring a second factor' : 'Require a second factor'}
      action={isRequired ? 'Stop requiring it' : 'Require it'}
      submit={() => call('PATCH', 'settings', { requireSecondFactor: !isRequired })}
    >
      <p>
        {isRequired
          ? 'Operators and admins who have none can then send with a password alone.'
          : 'From this moment, an operator or admin who has none can do nothing until they have set one up. Tokens go on working.'}
      </p>
    </Ask>
  )
}

function ResetFactor({ user }: { user: string }) {
  return (
    <Ask
      opener="Reset second factor"
      openerTone="quiet"
      label={`Reset second factor of ${user}`}
      action="Reset"
      tone="danger"
      submit={() => call('DELETE', path`users/${user}/second-factor`)}
    >
      <p>
        They are logged out, and their password alone lets them in to set up another. Make sure that it is
        they who ask.
      </p>
    </Ask>
  )
}

function LockOuts() {
  const rows = useList<LockOut>('lock-outs', { everyMs: LOCK_OUTS_EVERY_MS })
  if (rows.data?.length === 0 || !(rows.data ?? rows.fault)) return null
  return (
    <Card title="Locked out after wrong passwords">
      <Table
        of="lock-outs"
        rows={rows}
        step={5}
        keyOf={({ user, source, expires }) => `${user} ${source} ${expires}`}
        empty="Nobody is locked out."
        columns={{
          User: ({ user, source }) => noted(user ?? 'Every user', `From ${source}`),
          Until: ({ expires }) => when(expires),
          ' Actions': ({ user, source }) => (
            <Act
              label={`Lift the lock-out of ${user ?? source}`}
              run={() => call('DELETE', path`lock-outs/${user ?? source}`)}
            >
              Lift
            </Act>
          ),
        }}
      />
    </Card>
  )
}

function NewUser() {
  const [role, setRole] = useState<keyof typeof ROLES>('operator')
  const [organization, setOrganization] = useState<Organization>()
  const belongs = role === 'manager' || role === 'decision-maker'
  const add = async ({ text, data }: Values) => {
    if (belongs && !organization) throw new Error('Choose their organization first.')
    await call('POST', 'users', {
      name: text('user'),
      role,
      password: data.get('password'),
      organizations: belongs ? [organization?.id] : [],
    })
    return `Added ${text('user')}.`
  }
  return (
    <Card title="Add a user">
      <Select
        label="Role"
        hint={ROLES[role]}
        options={Object.keys(ROLES)}
        value={role}
        onValue={(value) => setRole(value as typeof role)}
      />
      {belongs && (
        <OrganizationSearch
          label={organization ? `Organization: ${organization.name}` : 'Organization'}
          onChoose={setOrganization}
        />
      )}
      <Form action="Add the user" reset submit={add}>
        <UserName />
        <NewPassword />
      </Form>
    </Card>
  )
}
