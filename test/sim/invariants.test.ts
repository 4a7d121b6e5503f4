import fc from 'fast-check'
import { expect, test } from 'vitest'
import { Inbox, newsAmong } from '../../core/inbox.ts'
import { chunkBundle } from '../../core/swarm/merkle.ts'
import { signNotices } from '../../core/wire/notice.ts'
import { play } from '../../sim/play.ts'
import { FramePool } from '../../sim/protocols/gossip-links.ts'
import { TocsinAgent } from '../../sim/protocols/tocsin-agent.ts'
import { SimulatedAuthority } from '../../sim/protocols/tocsin-authority.ts'
import { parseScenario } from '../../sim/scenario.ts'
import { group, HOUR_MS, newAuthority } from '../support/authority.ts'

const SCRIPT_MS = 20_000
/** Churn stops with the script. After this long more, every peer must have caught up. */
const CALM_MS = 90_000

const share = (most) => fc.integer({ min: 0, max: most }).map((percent) => percent / 100)
const moment = fc.integer({ min: 0, max: SCRIPT_MS })

const schedules = fc.record({
  faults: fc.record({
    seed: fc.nat(1_000_000),
    loss: share(5),
    crash: share(30),
    nat: share(100),
    sites: fc.option(fc.integer({ min: 1, max: 8 }), { nil: undefined }),
    punch: share(100),
    liars: share(20),
    partitions: fc.array(
      fc
        .tuple(share(60), moment, moment)
        .map(([share, fromMs, lastsMs]) => ({ share, fromMs, untilMs: fromMs + lastsMs + 1 })),
      { maxLength: 2 },
    ),
  }),
  steps: fc.array(
    fc.record({
      atMs: moment,
      act: fc.constantFrom('Alert', 'Update', 'Cancel', 'forge', 'churn'),
      pick: fc.nat(99),
    }),
    { minLength: 5, maxLength: 12 },
  ),
})

/** Plays the steps on the production overlay and inbox. Returns what each peer did, and what should be live. */
async function playSchedule({ faults, steps }) {
  const authority = new SimulatedAuthority()
  const [peers, sent, live] = [new Map(), [], new Set()]
  const setup = (world) => {
    const setting = { clock: world.clock, pool: new FramePool(), authority }
    const sign = (act, references) => {
      const bundle = chunkBundle(
        { data: new Uint8Array(20_000).fill(sent.length), textSize: 100 },
        authority.trust.crypto,
      )
      const head = {
        dispatch: `d${sent.length}`,
        sequence: sent.length,
        sent: Date.now(),
        expires: Date.now() + HOUR_MS,
      }
      sent.push(head.dispatch)
      peers
        .get(0)
        .agent.publish(
          signNotices(
            { ...head, status: 'Actual', msgType: act, references, bundle: bundle.head },
            [group([1])],
            authority,
          ),
          bundle,
        )
      return head.dispatch
    }
    const chains = []
    const perform = ({ act, pick }) => {
      const victim = world.residents[1 + (pick % 24)]
      if (act === 'churn') {
        world.network.kill(victim)
        world.start(world.addNewcomer(), spawn)
      } else if (act === 'forge') {
        victim.lie = 'corrupt'
        const forged = newAuthority({ ...newAuthority().rootKey, publicKey: authority.root }).notice({
          dispatch: 'forged',
        })
        for (const link of peers.get(victim.index).links)
          link.send([{ type: 'notice', data: forged }], forged.length)
      } else {
        const [chain = []] = act === 'Alert' ? [] : chains.splice(pick % chains.length, 1)
        for (const dispatch of chain) live.delete(dispatch)
        const dispatch = sign(chain.length > 0 ? act : 'Alert', chain)
        if (act === 'Cancel' && chain.length > 0) return
        live.add(dispatch)
        chains.push([...chain, dispatch])
      }
    }
    const spawn = (host, resident) => {
      const inbox = new Inbox({ organizations: new Set([1]), crypto: authority.trust.crypto })
      const peer = {
        resident,
        shown: new Map(),
        popUps: [],
        cancelled: new Set(),
        stale: [],
        bundles: new Set(),
        links: [],
      }
      peer.agent = new TocsinAgent(host, setting, (event) => {
        if (event.type === 'bundle') peer.bundles.add(`d${event.read()[0]}`)
        if (event.type !== 'notices') return
        for (const { key, notice } of event.notices) {
          inbox.add(key, notice)
          if (notice.msgType === 'Cancel')
            for (const dispatch of notice.references) peer.cancelled.add(dispatch)
        }
        peer.warnings = inbox.warnings(Date.now(), () => false)
        for (const { id, state, dispatch } of newsAmong(peer.warnings, peer.shown)) {
          if (state === 'live') peer.popUps.push(dispatch)
          peer.shown.set(id, state)
        }
        peer.stale.push(
          ...peer.warnings.filter(({ state, dispatch }) => state === 'live' && peer.cancelled.has(dispatch)),
        )
      })
      peers.set(host.index, peer)
      const linked = peer.agent.linked.bind(peer.agent)
      return Object.assign(peer.agent, {
        linked: (link) => peer.links.push(link) && linked(link),
        release: () => steps.map((step) => setTimeout(() => perform(step), step.atMs)),
      })
    }
    return spawn
  }
  await play(parseScenario({ peers: 24, bytes: 1, limitMs: SCRIPT_MS + CALM_MS, ...faults }), setup)
  return { peers: [...peers.values()].filter(({ resident }) => !resident.lie), sent, live: [...live].sort() }
}

test('under any schedule of faults nothing unsigned, repeated or cancelled is shown, and every member is served', async () => {
  const property = fc.asyncProperty(schedules, async (schedule) => {
    const { peers, sent, live } = await playSchedule(schedule)
    for (const { resident, popUps, stale, warnings = [], bundles } of peers) {
      expect(sent, 'only what was signed').toEqual(expect.arrayContaining(popUps))
      expect(popUps, 'nothing twice').toEqual([...new Set(popUps)])
      expect(stale, 'nothing live after its cancellation').toEqual([])
      if (!resident.alive || resident.index === 0) continue
      expect(
        warnings
          .filter(({ state }) => state === 'live')
          .map(({ dispatch }) => dispatch)
          .sort(),
        `peer ${resident.index}`,
      ).toEqual(live)
      expect([...bundles], `bundles of peer ${resident.index}`).toEqual(expect.arrayContaining(live))
    }
  })
  await fc.assert(property, {
    seed: Number(process.env.TOCSIN_SEED ?? 1),
    numRuns: Number(process.env.TOCSIN_RUNS ?? 12),
    endOnFailure: true,
  })
})
