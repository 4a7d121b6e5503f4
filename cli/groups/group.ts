import type { Command } from 'commander'

type Verb = [name: string, summary: string, load: () => Promise<{ define(command: Command): void }>]

/** Verbs that stand together in the help text. */
export interface VerbGroup {
  heading: string
  verbs: Verb[]
}
