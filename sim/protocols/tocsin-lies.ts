import type { OverlayEvent } from '../../core/overlay/overlay.ts'
import { chunkCount } from '../../core/swarm/merkle.ts'
import { shortKey } from '../../core/wire/crypto.ts'
import type { LinkMessage } from '../../core/wire/link.ts'
import type { Host } from '../protocol.ts'
import { spoilt } from './gossip-links.ts'
import { passOn } from './lies.ts'

export interface Liar {
  note(event: OverlayEvent): void
  send(messages: LinkMessage[], send: (messages: LinkMessage[]) => void): void
}

/** Turns an honest overlay's messages into a liar's. One that withholds also claims to have every chunk. */
export function lieOn(host: Host): Liar | undefined {
  if (!host.lie) return undefined
  const everything = new Map<number, number[]>()
  return {
    note(event) {
      for (const { notice } of event.type === 'notices' && host.lie === 'withhold' ? event.notices : []) {
        const { bundle } = notice
        if (bundle)
          everything.set(
            shortKey(bundle.root),
            Array.from({ length: chunkCount(bundle) }, (_, index) => index),
          )
      }
    },
    send(messages, send) {
      for (const message of messages) {
        if (message.type === 'have')
          send([
            {
              ...message,
              chunks: everything.get(message.bundle) ?? message.chunks,
              room: everything.has(message.bundle) ? 15 : message.room,
            },
          ])
        else if (message.type !== 'chunk' && message.type !== 'notice') send([message])
        else
          passOn(host, (corrupt) => send([corrupt ? { ...message, data: spoilt(message.data, 0) } : message]))
      }
    },
  }
}
