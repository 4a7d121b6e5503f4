import type { Command } from 'commander'
import type { CatalogKind } from '../publisher/index.ts'

type Load = () => Promise<{ define(command: Command): void }>

function catalog(kind: CatalogKind): Load {
  return () => import('./verbs/catalog.ts').then(({ define }) => ({ define: (it) => define(it, kind) }))
}

function retraction(move: 'cancel' | 'false-alarm' | 'all-clear'): Load {
  return () => import('./verbs/cancel.ts').then(({ define }) => ({ define: (it) => define(it, move) }))
}

/** Under their headings in the help text. */
export const VERBS: Record<string, [name: string, summary: string, load: Load][]> = {
  'Running a network': [
    [
      'demo',
      'Open the console on a fictional county, with scenarios to play',
      () => import('./verbs/demo.ts'),
    ],
    [
      'init',
      'Found a network: keys, the user "admin" and the starter catalog',
      () => import('./verbs/init.ts'),
    ],
    ['publisher', "Run the emergency operations centre's server", () => import('./verbs/publisher.ts')],
    ['client', 'Receive warnings on this computer', () => import('./verbs/client.ts')],
    ['relay', 'Run an always-on peer that others can dial', () => import('./verbs/relay.ts')],
    ['token', 'Add and remove tokens for programs', () => import('./verbs/token.ts')],
    ['sign-on', 'Set up single sign-on by OpenID Connect', () => import('./verbs/sign-on.ts')],
    ['device', 'List and revoke the devices that have logged in', () => import('./verbs/device.ts')],
    ['key', 'Add, replace and revoke publisher keys', () => import('./verbs/key.ts')],
    ['network', 'Show the network, invite to it, open or close it', () => import('./verbs/network.ts')],
    ['sim', 'Simulate thousands of peers under loss and churn', () => import('./verbs/sim.ts')],
  ],
  'Keeping it running': [
    ['doctor', 'Check keys, clock, ports, gateways, policies and clients', () => import('./verbs/doctor.ts')],
    ['drill', 'Schedule drills and silent tests, and see who they reached', () => import('./verbs/drill.ts')],
    ['backup', 'Write the store and the keys to one file, while running', () => import('./verbs/backup.ts')],
    ['restore', 'Fill a new data folder from a backup', () => import('./verbs/restore.ts')],
    ['move', 'Move the store from SQLite to PostgreSQL', () => import('./verbs/move.ts')],
    ['secrets', "Encrypt gateways' and feeds' passwords in the store", () => import('./verbs/secrets.ts')],
  ],
  Warnings: [
    ['say', 'Send a prepared message or your own words to those you pick', () => import('./verbs/say.ts')],
    ['group', 'Keep groups of organizations to pick by one name', () => import('./verbs/group.ts')],
    ['plan', 'Show who would get what for an event, and send nothing', () => import('./verbs/plan.ts')],
    ['send', 'Hand an event to a publisher', () => import('./verbs/send.ts')],
    ['review', 'Read, question or discard a plan that is waiting', () => import('./verbs/review.ts')],
    [
      'incident',
      'Show who is under which instruction, or join two incidents',
      () => import('./verbs/incident.ts'),
    ],
    ['confirm', 'Release a plan that is waiting, or approve it', () => import('./verbs/confirm.ts')],
    ['cancel', 'Withdraw a dispatch', retraction('cancel')],
    ['false-alarm', 'Tell everyone who got a dispatch that it was a mistake', retraction('false-alarm')],
    ['all-clear', 'Tell everyone under a warning that the danger has passed', retraction('all-clear')],
    ['status', 'Show dispatches and who has answered', () => import('./verbs/status.ts')],
    [
      'ask',
      'Put a question to everyone under a warning, or ask the silent again',
      () => import('./verbs/ask.ts'),
    ],
    ['answers', 'Sum the answers to a warning, and list calls for help', () => import('./verbs/answers.ts')],
    [
      'condition',
      'Keep local conditions: wind, closed roads, full shelters',
      () => import('./verbs/condition.ts'),
    ],
    ['policy', 'Keep the rules that turn events into messages', catalog('policy')],
    ['template', 'Keep the words of messages', catalog('template')],
    ['hazard', 'Keep hazard types, with their message types and attributes', catalog('hazard')],
    ['category', 'Keep recipient categories, with their vocabularies and filters', catalog('category')],
    ['language', 'Keep the words that Tocsin adds to messages', catalog('language')],
    ['substance', "Keep tables of the Emergency Response Guidebook's distances", catalog('substance')],
    ['user', 'Add and remove the people who can log in', () => import('./verbs/user.ts')],
    ['person', 'Keep languages, contacts and places of people', () => import('./verbs/person.ts')],
    [
      'organization',
      'Keep who decides for which hazard, diallers and sirens',
      () => import('./verbs/organization.ts'),
    ],
    ['list', "Keep an organization's own lists of staff and parents", () => import('./verbs/list.ts')],
    [
      'settings',
      'Set the time zone, and when a second person is needed',
      () => import('./verbs/settings.ts'),
    ],
    ['audit', 'Read and verify the record of who did what', () => import('./verbs/audit.ts')],
  ],
  'Files and feeds': [
    ['import', 'Add places, people, chemicals or areas from a file', () => import('./verbs/import.ts')],
    ['export', 'Write the directory as a spreadsheet or JSON', () => import('./verbs/export.ts')],
    ['area', 'Look up administrative areas', () => import('./verbs/area.ts')],
    ['cap', 'Read, check and write CAP alerts', () => import('./verbs/cap.ts')],
    ['feed', 'Follow feeds of alerts and earthquakes', () => import('./verbs/feed.ts')],
  ],
  'Other channels': [
    ['channel', 'Set up and try SMS, e-mail, voice, webhooks and radio', () => import('./verbs/channel.ts')],
    [
      'deliveries',
      'Show or export what each channel did with a dispatch',
      () => import('./verbs/deliveries.ts'),
    ],
  ],
  'Cell broadcast': [
    ['mxml', 'Code an alert into 90-character segments, and back', () => import('./verbs/mxml.ts')],
    ['cbs', 'Show an alert as cell broadcast pages', () => import('./verbs/cbs.ts')],
    ['handset', 'Receive coded broadcasts as a phone would', () => import('./verbs/handset.ts')],
    ['codepage', 'Make and publish what coded alerts are read with', () => import('./verbs/codepage.ts')],
  ],
}
