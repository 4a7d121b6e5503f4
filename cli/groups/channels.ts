import type { VerbGroup } from './group.ts'

export const channels: VerbGroup = {
  heading: 'Other channels',
  verbs: [],
}
