// Random histories, played through a publisher and held against a model. INCIDENT_SEEDS=500 plays more of them.

import { afterAll, beforeAll, expect, test } from 'vitest'
import { sample, seededRandom } from '../../core/random.ts'
import { startEoc } from '../support/eoc.ts'
import {
  addSchools,
  broadcastsOf,
  noticesOf,
  queuedFor,
  reader,
  receiversAt,
  releasedInbox,
} from '../support/incidents.ts'

const SEEDS = Array.from({ length: Number(process.env.INCIDENT_SEEDS ?? 12) }, (_, at) => at + 1)
/** Four towns with their counties' SAME codes, from the Census Bureau's FIPS lists. */
const TOWNS = {
  a: { position: [-99.9, 38.45], county: '020135' },
  b: { position: [-99.85, 39.36], county: '020065' },
  c: { position: [-99.37, 40.44], county: '031137' },
  d: { position: [-99.64, 41.4], county: '031041' },
}
const SITES = Object.keys(TOWNS)
const latLonOf = (site) => TOWNS[site].position.toReversed().join()
const circleOf = (site) => `${latLonOf(site)} 5`
const AIR_EVERYTHING = `
  action(X, broadcast(relay, [cell, radio], area)) :- fact(X, relayed, true).
  action(X, broadcast(Type, [cell, radio], area)) :- \\+ fact(X, relayed, true), messageType(X, Type).`
const STOP = /^(CANCELLED|ALL CLEAR|NO LONGER APPLIES)/

let eoc: Awaited<ReturnType<typeof startEoc>>
let numbers = {}
let sequence = 0

beforeAll(async () => {
  eoc = await startEoc()
  const rows = SITES.map((site) => `${site},School ${site},${latLonOf(site)}`)
  numbers = await addSchools(eoc, ['id,name,latitude,longitude', ...rows].join('\n'))
  for (const [at, site] of SITES.entries()) {
    const contacts = [{ channel: 'voice', address: `+1909555030${at}` }]
    await eoc.call(`PUT people/landline-${site}`, { name: `Office of ${site}`, contacts })
    const deciders = [`phone-${site}`, `landline-${site}`]
    await eoc.call(`PUT organizations/${site}/plan`, { duties: { '*': { deciders } } })
  }
  await eoc.call('PUT channels/cell', { url: 'inbox://?kind=cell' }, eoc.admin)
  expect((await eoc.call('PUT policies/air', { text: AIR_EVERYTHING }, eoc.admin)).code).toBe(200)
})
afterAll(() => eoc.close())

const pick = (items, random) => items[Math.floor(random() * items.length)]
const someOf = (items, random) => sample(items, 1 + Math.floor(random() * items.length), random).sort()

const onEveryChannel = (heard) =>
  Object.fromEntries(['client', 'sms', 'email', 'voice', 'cell', 'radio'].map((channel) => [channel, heard]))

/** A sender's alerts, in the order of sending. Each names one or two earlier ones: chains, forks and merges. */
function historyOf(random) {
  const alerts = []
  for (let at = 0; at < 8; at++) {
    const kind = at === 0 ? 'Alert' : pick(['Update', 'Update', 'Update', 'Cancel', 'ending'], random)
    const recent = alerts.slice(-3).map(({ at }) => at)
    const names = sample(recent, random() < 0.25 ? 2 : 1, random)
    const sites = kind === 'Cancel' && random() < 0.3 ? undefined : someOf(SITES, random)
    const ends = kind === 'Cancel' || kind === 'ending'
    const words = {
      headline: pick(['Stay in', 'Get out'], random),
      severity: pick(['Severe', 'Severe', 'Extreme'], random),
    }
    alerts.push({ at, kind, names, sites, ends, ...words, hours: pick([2, 3], random) })
  }
  return alerts
}

function capOf({ at, kind, names, sites, ends, headline, severity, hours }, run, startMs) {
  const time = (minutes) => `${new Date(startMs + minutes * 60_000).toISOString().slice(0, 19)}-00:00`
  const cited = names.map((name) => `office@example.org,${run}-${name},${time(name)}`).join(' ')
  const info = `<info><category>Met</category><event>Storm</event><responseType>${ends ? 'AllClear' : 'Shelter'}</responseType>
    <urgency>${ends ? 'Past' : 'Immediate'}</urgency><severity>${severity}</severity><certainty>Likely</certainty>
    <expires>${time(ends ? at : 60 * hours)}</expires><headline>${ends ? 'Over' : headline}</headline><instruction>Now.</instruction>
    <area><areaDesc>Here</areaDesc>${sites?.map((site) => `<circle>${circleOf(site)}</circle>`).join('')}</area></info>`
  return Buffer.from(`<alert xmlns="urn:oasis:names:tc:emergency:cap:1.2"><identifier>${run}-${at}</identifier>
    <sender>office@example.org</sender><sent>${time(at)}</sent><status>Actual</status><msgType>${kind === 'ending' ? 'Update' : kind}</msgType>
    <scope>Public</scope>${cited && `<references>${cited}</references>`}${sites ? info : ''}</alert>`)
}

/** The model: the numbers that the known references join to this one. */
function familyOf(at, known) {
  const family = new Set([at])
  for (const member of family)
    for (const ids of known.map((each) => [each.at, ...each.names]))
      if (ids.includes(member)) for (const id of ids) family.add(id)
  return family
}

/** The model: the alerts of a family that hold at a site. */
function holding(site, known, family) {
  const own = known.filter(({ at }) => family.has(at))
  const descends = (alert, from) =>
    alert.names.some((name) => name === from || own.some((each) => each.at === name && descends(each, from)))
  const beats = (later, alert) =>
    later.sites?.includes(site) ||
    (!later.ends && descends(later, alert.at)) ||
    (!later.sites && (descends(later, alert.at) || later.names.some((name) => descends(alert, name))))
  return own.filter(
    (alert) =>
      !alert.ends &&
      alert.sites.includes(site) &&
      !own.some((later) => later.at > alert.at && beats(later, alert)),
  )
}

function everywhere(site, known) {
  const families = new Map(known.map(({ at }) => [Math.min(...familyOf(at, known)), familyOf(at, known)]))
  return [...families.values()]
    .flatMap((family) => holding(site, known, family))
    .map(({ headline }) => headline)
    .sort()
}

/** Each site by today's client, by the released one, and by a device that knows only its position. */
async function audience() {
  const released = await releasedInbox()
  const first = sequence
  const sites = SITES.map((site) => ({
    site,
    client: reader({ numbers: [numbers[site]] }),
    old: reader({ numbers: [numbers[site]] }, released),
    passerBy: reader({ numbers: [], position: TOWNS[site].position }),
    receivers: receiversAt(TOWNS[site]),
  }))
  return {
    /** What each has heard since the last call, on every channel. */
    async listen() {
      const notices = await noticesOf(eoc, sequence)
      sequence = notices.at(-1)?.sequence ?? sequence
      const dispatches = notices.map(({ dispatch }) => dispatch)
      const aired = await broadcastsOf(eoc, dispatches)
      return Promise.all(
        sites.map(async ({ site, client, old, passerBy, receivers }) => {
          const { sms, email } = await queuedFor(eoc, dispatches, `phone-${site}`)
          const { voice } = await queuedFor(eoc, dispatches, `landline-${site}`)
          const plain = (headlines) => headlines.map((each) => each.replace(/^UPDATE: /, ''))
          for (const each of [old, passerBy]) each.take(notices)
          const channels = {
            client: client.take(notices),
            sms: plain(sms),
            email: plain(email),
            voice: plain(voice),
            ...receivers.take(aired),
          }
          return {
            site,
            channels,
            under: client.under(),
            oldUnder: old.under(),
            passerByUnder: passerBy.under(),
          }
        }),
      )
    },
    /** What a client that was away all along is under, once it has caught up in any order. */
    async latecomer(site, random) {
      const late = reader({ numbers: [numbers[site]] })
      const notices = await noticesOf(eoc, first, true)
      late.take(sample(notices, notices.length, random))
      return late.under()
    },
  }
}

async function playAlerts(alerts, run, random, restarts) {
  const { listen, latecomer } = await audience()
  const startMs = Date.now() - 600_000
  const restartAt = restarts ? Math.floor(random() * alerts.length) : -1
  let known = []
  for (const [step, alert] of alerts.entries()) {
    if (step === restartAt) await eoc.restart()
    const answer = await eoc.call('POST events?confirm=true', capOf(alert, run, startMs))
    expect(answer.error ?? answer.result).toMatch(/^(released|cancelled|nothing was sent)/)
    const before = known
    known = [...new Set([...known, alert])]
    const family = familyOf(alert.at, known)
    for (const { site, channels, under, oldUnder, passerByUnder } of await listen()) {
      const where = `${run}, step ${step}, site ${site}: ${JSON.stringify(alerts.slice(0, step + 1))}`
      const was = before
        .filter(({ at }) => family.has(at))
        .flatMap(({ at }) => holding(site, before, familyOf(at, before)))
      const [now] = holding(site, known, family)
      const isNews =
        now &&
        !was.some(
          ({ headline, severity }) =>
            headline === now.headline && (severity === now.severity || severity === 'Extreme'),
        )
      const expected = isNews ? [now.headline] : !now && was.length > 0 ? [expect.stringMatching(STOP)] : []
      // A Cancel ends each of two warnings on the screen, though one text ends both.
      const client = [...new Set(channels.client)]
      expect({ ...channels, client }, where).toEqual(onEveryChannel(expected))
      const truth = everywhere(site, known)
      expect({ under, oldUnder, passerByUnder }, where).toEqual({
        under: truth,
        oldUnder: truth,
        passerByUnder: truth,
      })
    }
  }
  return Promise.all(SITES.map((site) => latecomer(site, random)))
}

test.for(SEEDS)(
  "another sender's alerts keep the four rules in any order, with losses and repeats: seed %i",
  async (seed) => {
    const random = seededRandom(seed)
    const arriving = historyOf(random).filter(() => random() > 0.15)
    const repeated = [...arriving, ...sample(arriving, 2, random)]
    const inOrder = await playAlerts(arriving, `seed-${seed}-in-order`, random, false)
    const shuffled = await playAlerts(
      sample(repeated, repeated.length, random),
      `seed-${seed}-shuffled`,
      random,
      seed % 3 === 0,
    )
    const truth = SITES.map((site) => everywhere(site, arriving))
    expect({ inOrder, shuffled }).toEqual({ inOrder: truth, shuffled: truth })
  },
)

test.for(SEEDS)(
  'our own revisions release nobody unless an operator says so, and the all-clear reaches all: seed %i',
  async (seed) => {
    const random = seededRandom(seed)
    const { listen } = await audience()
    /** The model: the words that each site is under, and whether it has yet to hear that the danger is over. */
    const [under, owed] = [new Map(), new Set()]
    const restartAt = seed % 4 === 0 ? Math.floor(random() * 5) : -1
    let dispatch = ''
    for (let step = 0; step < 5; step++) {
      if (step === restartAt) await eoc.restart()
      const [sites, messageType] = [someOf(SITES, random), pick(['flood-warning', 'prepare'], random)]
      const dropOuts = pick([undefined, undefined, 'dropped', 'all-clear'], random)
      const event = {
        id: `own-${seed}`,
        type: 'flood',
        areas: [{ name: 'Vale', circle: sites.map(circleOf) }],
        facts: { messageType },
      }
      const answer = await eoc.call(
        `POST events?confirm=true${dropOuts ? `&dropOuts=${dropOuts}` : ''}`,
        event,
      )
      dispatch = answer.dispatch
      const words = answer.messages[0].texts[0].headline
      for (const heard of await listen()) {
        const { site } = heard
        let expected = []
        if (sites.includes(site)) {
          if (under.get(site) !== words) expected = [words]
          under.set(site, words)
          owed.add(site)
        } else if (dropOuts && under.delete(site)) {
          expected = [expect.stringMatching(dropOuts === 'dropped' ? /^NO LONGER APPLIES/ : /^ALL CLEAR/)]
          if (dropOuts === 'all-clear') owed.delete(site)
        }
        const truth = under.has(site) ? [under.get(site)] : []
        expect(heard, `seed ${seed}, step ${step}`).toMatchObject({
          channels: onEveryChannel(expected),
          under: truth,
          oldUnder: truth,
          passerByUnder: truth,
        })
      }
    }
    await eoc.call(`POST dispatches/${dispatch}/all-clear`, {})
    for (const heard of await listen()) {
      const expected = owed.has(heard.site) ? [expect.stringMatching(/^ALL CLEAR: Flood/)] : []
      expect(heard, `seed ${seed}, the end`).toMatchObject({
        channels: onEveryChannel(expected),
        under: [],
        oldUnder: [],
        passerByUnder: [],
      })
    }
  },
)
