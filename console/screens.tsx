import type { ReactNode } from 'react'
import type { Identity } from '../publisher/api/index.ts'
import { Empty, Page } from './parts/page.tsx'
import { MyOrganizations, Organization } from './people/organization.tsx'
import { People, PersonPage } from './people/people.tsx'
import { Profile } from './people/profile.tsx'
import { Registrations } from './people/registrations.tsx'
import { link } from './place.ts'
import { CATEGORIES } from './prepare/categories.tsx'
import { Conditions } from './prepare/conditions.tsx'
import { Directory } from './prepare/directory.tsx'
import { Drills } from './prepare/drills.tsx'
import { Entries } from './prepare/entries.tsx'
import { Groups } from './prepare/groups.tsx'
import { HAZARDS } from './prepare/hazards.tsx'
import { Import } from './prepare/import.tsx'
import { LANGUAGES } from './prepare/languages.tsx'
import { Policies, PolicyEditor } from './prepare/policies.tsx'
import { TemplateEditor, Templates } from './prepare/templates.tsx'
import { Wizard } from './prepare/wizard.tsx'
import { isOperator } from './session.ts'
import { Audit } from './setup/audit.tsx'
import { Channels } from './setup/channels.tsx'
import { Feeds } from './setup/feeds.tsx'
import { Keys } from './setup/keys.tsx'
import { Network } from './setup/network.tsx'
import { Settings } from './setup/settings.tsx'
import { Users } from './setup/users.tsx'
import { Dispatch } from './warning/dispatch.tsx'
import { Dispatches, Home } from './warning/home.tsx'
import { NewWarning } from './warning/new-warning.tsx'
import { Plan } from './warning/plan.tsx'
import { Report } from './warning/report.tsx'
import { Say } from './warning/say.tsx'

interface Screen {
  /** The first part of its address. The second is its `id`. */
  at: string
  /** Puts it in the menu. */
  label?: string
  section?: string
  adminOnly?: boolean
  show(id: string): ReactNode
}

const PROFILE: Screen = { at: 'me', label: 'My warnings', show: () => <Profile /> }
const ORGANIZATION: Screen = { at: 'organizations', show: (id) => <Organization id={id} /> }

const OPERATOR_SCREENS: Screen[] = [
  { at: '', label: 'Home', show: () => <Home /> },
  { at: 'new', show: (id) => <NewWarning revises={id} /> },
  { at: 'say', show: (id) => <Say first={id} /> },
  { at: 'plans', show: (id) => <Plan id={id} /> },
  { at: 'dispatches', label: 'Dispatches', show: (id) => (id ? <Dispatch id={id} /> : <Dispatches />) },
  { at: 'reports', show: (id) => <Report id={id} /> },
  { at: 'conditions', label: 'Local conditions', show: () => <Conditions /> },
  {
    at: 'policies',
    label: 'Policies',
    section: 'Prepare',
    show: (id) => (id ? <PolicyEditor name={id} /> : <Policies />),
  },
  { at: 'policy-text', show: () => <PolicyEditor name="" /> },
  { at: 'wizard', show: (id) => <Wizard name={id} /> },
  {
    at: 'templates',
    label: 'Templates',
    section: 'Prepare',
    show: (id) => (id ? <TemplateEditor name={id} /> : <Templates />),
  },
  { at: 'hazards', label: 'Hazards', section: 'Prepare', show: (id) => <Entries kind={HAZARDS} name={id} /> },
  {
    at: 'categories',
    label: 'Categories',
    section: 'Prepare',
    show: (id) => <Entries kind={CATEGORIES} name={id} />,
  },
  {
    at: 'languages',
    label: 'Languages',
    section: 'Prepare',
    show: (id) => <Entries kind={LANGUAGES} name={id} />,
  },
  { at: 'directory', label: 'Directory', section: 'Prepare', show: (id) => <Directory only={id} /> },
  { at: 'groups', label: 'Groups', section: 'Prepare', show: () => <Groups /> },
  { at: 'drills', label: 'Drills', section: 'Prepare', show: () => <Drills /> },
  {
    at: 'people',
    label: 'People',
    section: 'Prepare',
    show: (id) => (id ? <PersonPage id={id} /> : <People />),
  },
  { at: 'import', adminOnly: true, show: () => <Import /> },
  { at: 'registrations', show: () => <Registrations /> },
  ORGANIZATION,
  { at: 'network', label: 'Network', section: 'Set up', show: () => <Network /> },
  { at: 'feeds', label: 'Feeds', section: 'Set up', show: () => <Feeds /> },
  { at: 'channels', label: 'Channels', section: 'Set up', show: () => <Channels /> },
  { at: 'users', label: 'Users', section: 'Set up', adminOnly: true, show: () => <Users /> },
  { at: 'keys', label: 'Keys', section: 'Set up', show: () => <Keys /> },
  { at: 'settings', label: 'Settings', section: 'Set up', adminOnly: true, show: () => <Settings /> },
  { at: 'audit', label: 'Audit log', section: 'Set up', show: () => <Audit /> },
  { ...PROFILE, section: 'Set up' },
]

export function screensFor(session: Identity): Screen[] {
  if (isOperator(session))
    return OPERATOR_SCREENS.filter(({ adminOnly }) => !adminOnly || session.role === 'admin')
  if (session.role !== 'manager')
    return [
      { ...PROFILE, at: '' },
      { ...PROFILE, label: undefined },
    ]
  return [{ at: '', label: 'My organization', show: () => <MyOrganizations /> }, ORGANIZATION, PROFILE]
}

export function screenAt([at = '', id = '']: string[], session: Identity): ReactNode {
  const screen = screensFor(session).find((each) => each.at === at)
  if (screen) return screen.show(id)
  return (
    <Page title="There is no such page">
      <Empty>
        The address may be mistyped, or the page may be for another role. <a href={link()}>Go to the start</a>
        .
      </Empty>
    </Page>
  )
}
