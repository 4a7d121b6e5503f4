// The ways back to the publisher.

import type { Delivery, DispatchHead } from '../../model/delivery.ts'
import type { ChannelUrl } from './channel-url.ts'
import type { SecretFor } from './secrets.ts'

/** 132 bits. */
const PROOF_LENGTH = 22

/** The publisher's address as this channel's gateway or its readers reach it, without a slash at the end. */
export function publisherOf(url: ChannelUrl): string | undefined {
  const text = url.text('callback')
  if (text === undefined) return undefined
  const address = URL.parse(text)
  if (
    !address ||
    !/^https?:$/.test(address.protocol) ||
    address.search ||
    address.username ||
    address.password
  )
    throw url.refusal('"callback" must be the publisher\'s address, as https://eoc.example')
  return (address.origin + address.pathname).replace(/\/$/, '')
}

export function callbackPath(channel: string, event: string): string {
  return `/api/v1/channels/${channel}/callbacks/${event}`
}

export function asksForAnswer(
  { organization, question }: Delivery,
  msgType: DispatchHead['msgType'],
): boolean {
  return (organization ?? question) !== undefined && msgType !== 'Cancel'
}

/** Whoever holds it may answer this one delivery. */
export function ticketFor(delivery: string, secretFor: SecretFor): string {
  return `${delivery}.${secretFor('answer', delivery).slice(0, PROOF_LENGTH)}`
}

export function optOutLink(publisher: string, delivery: string, secretFor: SecretFor): string {
  return `${publisher}/api/v1/opt-outs/${ticketFor(delivery, secretFor)}`
}

export function answerLink(publisher: string, delivery: string, secretFor: SecretFor): string {
  return `${publisher}/api/v1/answers/${ticketFor(delivery, secretFor)}`
}
