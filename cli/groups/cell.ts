import type { VerbGroup } from './group.ts'

export const cell: VerbGroup = {
  heading: 'Cell broadcast',
  verbs: [
    ['mxml', 'Code an alert into 90-character segments, and back', () => import('../verbs/mxml.ts')],
    ['cbs', 'Show an alert as cell broadcast pages', () => import('../verbs/cbs.ts')],
    ['handset', 'Receive coded broadcasts as a phone would', () => import('../verbs/handset.ts')],
    ['codepage', 'Make and publish what coded alerts are read with', () => import('../verbs/codepage.ts')],
  ],
}
