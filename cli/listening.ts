import type { Command } from 'commander'
import { HUB } from '../core/overlay/neighbours.ts'
import { Refusal } from '../core/refusal.ts'
import { parseAddress } from '../node/addresses.ts'
import { parsed, repeated } from './options.ts'

/** As many as a publisher keeps track of for one hub. */
const MAX_CALLERS = 100_000

export interface ListenOptions {
  listen?: string[]
  announce?: string[]
  maxCallers?: number
}

/** The options of a verb that runs a peer which others can dial. */
export function listens(command: Command, byDefault: string): Command {
  return command
    .option(
      '--listen <multiaddr>',
      `where peers can dial in (repeatable; default: ${byDefault})`,
      repeated(parseAddress),
    )
    .option(
      '--announce <multiaddr>',
      'the address to give out instead, behind a proxy or a forwarded port (repeatable)',
      repeated(parseAddress),
    )
}

/** The option of a verb that runs a hub. */
export function takesCallers(command: Command): Command {
  return command.option(
    '--max-callers <n>',
    'how many clients may be linked to it',
    parsed(parseCallers),
    HUB.maxCallers,
  )
}

function parseCallers(text: string): number {
  if (/^[1-9]\d*$/.test(text) && Number(text) <= MAX_CALLERS) return Number(text)
  throw new Refusal(`Write a whole number from 1 to ${MAX_CALLERS}.`)
}
