import { chunkBundle } from '../../core/swarm/merkle.ts'
import { DAY_MS } from '../../core/time.ts'
import { shortKey } from '../../core/wire/crypto.ts'
import { type Group, MAX_NOTICE_BYTES, type NoticeHead, signNotices } from '../../core/wire/notice.ts'
import { encodeNumberSet } from '../../core/wire/number-set.ts'
import type { Setup } from '../play.ts'
import type { Payload } from '../protocol.ts'
import { FramePool } from './gossip-links.ts'
import { TocsinAgent } from './tocsin-agent.ts'
import { SimulatedAuthority } from './tocsin-authority.ts'

/** The notice that heads a bundle carries a headline and an instruction of about this length. */
const WORDS_BYTES = 250

function groupOf(instructionBytes: number): Group {
  const texts = [{ language: 'en', headline: '', instruction: 'x'.repeat(instructionBytes) }]
  return {
    audience: encodeNumberSet([1]),
    urgency: 'Immediate',
    severity: 'Extreme',
    certainty: 'Observed',
    texts,
  }
}

export const tocsin: Setup = ({ clock }) => {
  const authority = new SimulatedAuthority()
  const setting = { clock, authority, pool: new FramePool() }
  const bundles = new Map<number, number>()

  const release = (agent: TocsinAgent, { id, data }: Payload): void => {
    const sent = Date.now()
    const head: NoticeHead = {
      dispatch: String(id).padStart(36, '0'),
      sequence: id,
      sent,
      expires: sent + DAY_MS,
      status: 'Test',
      msgType: 'Alert',
      references: [],
    }
    if (data.length <= MAX_NOTICE_BYTES - 2048) {
      // The payload is the whole notice, signature and all, as it is the whole message for the baselines.
      const emptyBytes = signNotices(head, [groupOf(0)], authority)[0]?.length ?? 0
      agent.publish(signNotices(head, [groupOf(Math.max(0, data.length - emptyBytes))], authority))
      return
    }
    const bundle = chunkBundle({ data, textSize: 0 }, authority.trust.crypto)
    bundles.set(shortKey(bundle.head.root), id)
    agent.publish(signNotices({ ...head, bundle: bundle.head }, [groupOf(WORDS_BYTES)], authority), bundle)
  }

  return (host) => {
    const agent: TocsinAgent = new TocsinAgent(host, setting, (event) => {
      if (event.type === 'bundle') host.delivered(bundles.get(shortKey(event.head.root)) ?? -1)
      for (const { notice } of event.type === 'notices' ? event.notices : [])
        if (!notice.bundle) host.delivered(notice.sequence)
    })
    return Object.assign(agent, { release: (payload: Payload) => release(agent, payload) })
  }
}
