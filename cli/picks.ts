import type { Command } from 'commander'
import type { Picks } from '../publisher/index.ts'
import { repeated } from './options.ts'

export interface PickOptions {
  org?: string[]
  group?: string[]
}

/** The options by which a verb is told its recipients. */
export function takesPicks(command: Command): Command {
  return command
    .option('--org <id...>', 'an organization, with all that are part of it (repeatable)')
    .option('--group <name>', 'a saved group (repeatable)', repeated(String))
}

export function picksOf({ org = [], group = [] }: PickOptions): Picks {
  return { organizations: org, groups: group }
}
