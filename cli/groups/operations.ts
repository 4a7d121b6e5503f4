import type { VerbGroup } from './group.ts'

export const operations: VerbGroup = {
  heading: 'Keeping it running',
  verbs: [
    [
      'doctor',
      'Check keys, clock, ports, gateways, policies and clients',
      () => import('../verbs/doctor.ts'),
    ],
    ['backup', 'Write the store and the keys to one file, while running', () => import('../verbs/backup.ts')],
    ['restore', 'Fill a new data folder from a backup', () => import('../verbs/restore.ts')],
    ['move', 'Move the store from SQLite to PostgreSQL', () => import('../verbs/move.ts')],
  ],
}
