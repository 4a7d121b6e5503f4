// Canada's National Alert Aggregation and Dissemination System: CAP documents, one after another, on TCP.

import type { Reference } from '../../../core/cap/references.ts'
import { MAX_UNFRAMED_BYTES, type Transport, UNFRAMED } from './transport.ts'

const END = /<\/(?:\w{1,20}:)?alert\s{0,20}>/g
const LONGEST_END = 50

export const naads: Transport = {
  port: 8080,
  speak(socket, { onSubscribed, onMessage }, end) {
    const cut = alertCutter()
    socket.once('connect', onSubscribed)
    socket.on('data', (chunk: Buffer) => {
      try {
        for (const alert of cut(chunk)) onMessage(alert)
      } catch (error) {
        end(error as Error)
      }
    })
  },
}

/** Takes a stream's bytes as they come, and returns the alerts that they complete. */
export function alertCutter(): (chunk: Buffer) => Buffer[] {
  // Latin-1 keeps every byte as it is.
  let [held, tail] = ['', '']
  return (chunk) => {
    const text = tail + chunk.toString('latin1')
    const alerts: Buffer[] = []
    let from = 0
    for (const { index, 0: end } of text.matchAll(END)) {
      const whole = held + text.slice(from, index + end.length)
      alerts.push(Buffer.from(whole.replace(/^[ \t\r\n\0]+/, ''), 'latin1'))
      ;[held, from] = ['', index + end.length]
    }
    const keepFrom = Math.max(from, text.length - LONGEST_END)
    held += text.slice(from, keepFrom)
    tail = text.slice(keepFrom)
    if (held.length > MAX_UNFRAMED_BYTES) throw new Error(UNFRAMED)
    return alerts
  }
}

/** Where the archive keeps an alert that a heartbeat names. */
export function archiveLink(archive: string, { identifier, sent = '' }: Reference): string {
  const name = `${sent}I${identifier}`.replace(/[-:]/g, '_').replaceAll('+', 'p')
  const path = [sent.slice(0, 10), `${name}.xml`].map((part) => encodeURIComponent(part.toWellFormed()))
  return `${archive.replace(/\/$/, '')}/${path.join('/')}`
}
