import type { Command } from 'commander'
import { parseAddress } from '../node/addresses.ts'
import { repeated } from './options.ts'

export interface ListenOptions {
  listen?: string[]
  announce?: string[]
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
