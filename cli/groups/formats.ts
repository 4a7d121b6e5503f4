import type { VerbGroup } from './group.ts'

export const formats: VerbGroup = {
  heading: 'Files and feeds',
  verbs: [
    ['import', 'Add places, people, chemicals or areas from a file', () => import('../verbs/import.ts')],
    ['export', 'Write the directory as a spreadsheet or JSON', () => import('../verbs/export.ts')],
    ['area', 'Look up administrative areas', () => import('../verbs/area.ts')],
    ['cap', 'Read, check and write CAP alerts', () => import('../verbs/cap.ts')],
    ['feed', 'Follow feeds of alerts and earthquakes', () => import('../verbs/feed.ts')],
  ],
}
