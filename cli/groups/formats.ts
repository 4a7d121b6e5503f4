import type { VerbGroup } from './group.ts'

export const formats: VerbGroup = {
  heading: 'Files and feeds',
  verbs: [['import', 'Add to the directory from a file', () => import('../verbs/import.ts')]],
}
