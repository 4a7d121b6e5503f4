import type { VerbGroup } from './group.ts'

export const cell: VerbGroup = {
  heading: 'Cell broadcast',
  verbs: [],
}
