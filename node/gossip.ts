import type { GossipSub, GossipsubOpts, TopicValidatorResult } from '@libp2p/gossipsub'
import { toHex } from '../core/bytes.ts'
import type { Verdict } from '../core/overlay/overlay.ts'
import { MAX_NOTICE_BYTES } from '../core/wire/notice.ts'
import { nodeCrypto } from './crypto.ts'

export function noticeTopic(root: Uint8Array): string {
  return `/tocsin/1/${toHex(root)}/notice`
}

/** How the notice lane sets up gossipsub. */
export const GOSSIP_OPTIONS: Partial<GossipsubOpts> = {
  // A notice carries its own signature, and is the same message whoever relays it.
  globalSignaturePolicy: 'StrictNoSign',
  msgIdFn: (message) => nodeCrypto.sha256(message.data).subarray(0, 20),
  floodPublish: true,
  // With no peer at the moment of release, catch-up delivers once one appears.
  allowPublishToZeroTopicPeers: true,
  ignoreDuplicatePublishError: true,
  // One frame may answer a request for several notices.
  maxInboundDataLength: 64 * MAX_NOTICE_BYTES,
  maxOutboundBufferSize: 256 * MAX_NOTICE_BYTES,
  // A whole school district shares one address.
  scoreParams: { IPColocationFactorWeight: 0 },
  tagMeshPeers: false,
}

/** Joins the topic. Gossipsub forwards a message only after `judge` has accepted it. */
export function joinGossip(
  router: GossipSub,
  topic: string,
  judge: (peer: string, data: Uint8Array) => Verdict,
): void {
  router.topicValidators.set(topic, (peer, { data }) => judge(peer.toString(), data) as TopicValidatorResult)
  router.subscribe(topic)
}
