import multicastDns from 'multicast-dns'
import { toHex } from '../core/bytes.ts'
import { isPrivate } from '../core/overlay/sites.ts'
import type { Contact } from '../core/wire/link.ts'
import { usableAddresses } from './addresses.ts'
import type { Mdns, MdnsOptions } from './platform.ts'

const TTL_SECONDS = 120
/** Answers are spread over this long, and one is not given once so many others have been. */
const ANSWER_WITHIN_MS = 500
const ENOUGH_ANSWERS = 8
const PEER_ID = /^[1-9A-HJ-NP-Za-km-z]{52}$/

/**
 * Finds the members on the same wire with no server. libp2p's own mDNS has every peer ask every ten seconds
 * and every other answer, which a school's few hundred would feel.
 */
export function startMdns({ root, own, found, warn }: MdnsOptions): Mdns {
  const service = `_tocsin-${toHex(root).slice(0, 8)}._udp.local`
  const socket = multicastDns()
  let answering: { timer: NodeJS.Timeout; others: number } | undefined
  const ownAddresses = (addresses: string[]): string[] => usableAddresses(addresses, false).filter(isPrivate)
  const announce = (): void => {
    const { peer, addresses } = own()
    const name = `${peer}.${service}`
    const data = ownAddresses(addresses).map((address) => `dnsaddr=${address}`)
    if (data.length === 0) return
    socket.respond([
      { name: service, type: 'PTR', ttl: TTL_SECONDS, data: name },
      { name, type: 'TXT', ttl: TTL_SECONDS, data },
    ])
  }
  socket.once('error', ({ message }) => warn(`Neighbours cannot be found by mDNS: ${message}`))
  socket.on('error', () => {})
  socket.on('query', ({ questions = [] }) => {
    if (answering || !questions.some(({ name }) => name === service)) return
    const answer = (): void => {
      if ((answering?.others ?? 0) < ENOUGH_ANSWERS) announce()
      answering = undefined
    }
    answering = { timer: setTimeout(answer, Math.random() * ANSWER_WITHIN_MS), others: 0 }
  })
  socket.on('response', ({ answers = [] }) => {
    const record = answers.find(({ type, name }) => type === 'TXT' && name.endsWith(`.${service}`))
    const peer = record?.name.slice(0, -service.length - 1) ?? ''
    if (record?.type !== 'TXT' || !PEER_ID.test(peer) || peer === own().peer) return
    if (answering) answering.others++
    const texts = [record.data].flat().map((text) => String(text).replace(/^dnsaddr=/, ''))
    found({ peer, addresses: ownAddresses(texts) } satisfies Contact)
  })
  return {
    ask: () => socket.query(service, 'PTR'),
    close() {
      clearTimeout(answering?.timer)
      socket.destroy()
    },
  }
}
