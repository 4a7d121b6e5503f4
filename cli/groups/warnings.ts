import type { CatalogKind } from '../../publisher/store/tables.ts'
import type { VerbGroup } from './group.ts'

type Load = VerbGroup['verbs'][number][2]

function catalog(kind: CatalogKind): Load {
  return async () => (await import('../verbs/catalog.ts')).catalogVerb(kind)
}

function retraction(move: 'cancel' | 'false-alarm' | 'all-clear'): Load {
  return async () => (await import('../verbs/cancel.ts')).retractionVerb(move)
}

export const warnings: VerbGroup = {
  heading: 'Warnings',
  verbs: [
    ['plan', 'Show who would get what for an event, and send nothing', () => import('../verbs/plan.ts')],
    ['send', 'Hand an event to a publisher', () => import('../verbs/send.ts')],
    ['review', 'Read, question or discard a plan that is waiting', () => import('../verbs/review.ts')],
    ['confirm', 'Release a plan that is waiting, or approve it', () => import('../verbs/confirm.ts')],
    ['cancel', 'Withdraw a dispatch', retraction('cancel')],
    ['false-alarm', 'Tell everyone who got a dispatch that it was a mistake', retraction('false-alarm')],
    ['all-clear', 'Tell everyone under a warning that the danger has passed', retraction('all-clear')],
    ['status', 'Show dispatches and who has answered', () => import('../verbs/status.ts')],
    [
      'condition',
      'Keep local conditions: wind, closed roads, full shelters',
      () => import('../verbs/condition.ts'),
    ],
    ['policy', 'Keep the rules that turn events into messages', catalog('policy')],
    ['template', 'Keep the words of messages', catalog('template')],
    ['hazard', 'Keep hazard types, with their message types and attributes', catalog('hazard')],
    ['category', 'Keep recipient categories, with their vocabularies and filters', catalog('category')],
    ['language', 'Keep the words that Tocsin adds to messages', catalog('language')],
    ['substance', "Keep tables of the Emergency Response Guidebook's distances", catalog('substance')],
    ['user', 'Add and remove the people who can log in', () => import('../verbs/user.ts')],
    ['person', 'Keep languages, contacts and places of people', () => import('../verbs/person.ts')],
    [
      'organization',
      'Keep who decides for which hazard, diallers and sirens',
      () => import('../verbs/organization.ts'),
    ],
    [
      'settings',
      'Set the time zone, and when a second person is needed',
      () => import('../verbs/settings.ts'),
    ],
    ['audit', 'Read and verify the record of who did what', () => import('../verbs/audit.ts')],
  ],
}
