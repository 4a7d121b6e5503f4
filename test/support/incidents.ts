import { dirname, join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { coverageOf } from '../../core/geo/shape.ts'
import * as current from '../../core/inbox.ts'
import { openNotice } from '../../core/wire/notice.ts'
import { boxFromSeed } from '../../core/wire/seal.ts'
import { nodeCrypto } from '../../node/crypto.ts'
import { releasedBin } from './released.ts'

/** Moves every time in an alert, an earthquake's detail or its grid, those of VTEC too. */
export function shifted(text, byMs) {
  const moved = (time) => new Date(Date.parse(time) + byMs).toISOString()
  return text
    .replace(/\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d[+-]\d\d:\d\d/g, (time) => `${moved(time).slice(0, 19)}-00:00`)
    .replace(
      /(?!000000)(\d\d)(\d\d)(\d\d)T(\d\d)(\d\d)Z/g,
      (_, year, month, day, hour, minute) =>
        `${moved(`20${year}-${month}-${day}T${hour}:${minute}Z`).slice(2, 16).replace(/[-:]/g, '')}Z`,
    )
    .replace(/("time": )(\d+)/, (_, name, time) => name + (Number(time) + byMs))
}

/** Adds schools, each with a decision maker who has a phone and mail, and no client. Returns their numbers by id. */
export async function addSchools(eoc, csv) {
  const form = new FormData()
  form.set('file', new Blob([csv]), 'places.csv')
  await eoc.call('POST imports/places?type=school', form, eoc.admin)
  const ids = csv
    .trim()
    .split('\n')
    .slice(1)
    .map((line) => line.split(',')[0])
  for (const [at, id] of ids.entries()) {
    const contacts = [
      { channel: 'sms', address: `+190955502${String(at).padStart(2, '0')}` },
      { channel: 'email', address: `${id}@example.org` },
    ]
    await eoc.call(`PUT people/phone-${id}`, { name: `Head of ${id}`, contacts })
    await eoc.call(`PUT organizations/${id}/plan`, { duties: { '*': { deciders: [`phone-${id}`] } } })
  }
  const rows = await eoc.database
    .selectFrom('organizations')
    .select(['id', 'number'])
    .where('id', 'in', ids)
    .execute()
  return Object.fromEntries(rows.map(({ id, number }) => [id, number]))
}

/** The released client's own inbox. */
export async function releasedInbox() {
  return import(pathToFileURL(join(dirname(await releasedBin()), '../dist/core/inbox.js')).href)
}

/** The notices after a sequence number, opened. With `carried`, only those that the overlay still offers. */
export async function noticesOf(eoc, after = 0, carried = false) {
  const rows = await eoc.database
    .selectFrom('notices')
    .innerJoin('dispatches', 'id', 'dispatch')
    .select(['data', 'state'])
    .where('sequence', '>', after)
    .orderBy('sequence')
    .orderBy('part')
    .execute()
  const trust = { root: eoc.installation.authority.root, crypto: nodeCrypto }
  return rows
    .filter(({ state }) => !carried || !['cancelled', 'corrected'].includes(state))
    .map(({ data }) => openNotice(data, trust))
}

/** A stand-in for a client with no network: its real inbox, and its rule for what is news. */
export function reader(who, { Inbox, newsAmong } = current) {
  const box = boxFromSeed(new Uint8Array(32), nodeCrypto)
  const inbox = new Inbox({
    organizations: new Set(who.numbers),
    position: who.position,
    box,
    crypto: nodeCrypto,
  })
  const shown = new Map()
  const warnings = () => inbox.warnings(Date.now(), () => false)
  return {
    warnings,
    /** The headlines of the warnings that it is under. */
    under: () =>
      warnings()
        .filter((warning) => warning.state === 'live' && !current.isRelief(warning))
        .map(({ texts }) => texts[0].headline)
        .sort(),
    /** Returns the headlines that it would pop up: new warnings, and the ends of those that it had. */
    take(notices) {
      for (const notice of notices) inbox.add(notice.sequence * 1000 + notice.part, notice)
      return newsAmong(warnings(), shown).flatMap(({ id, state, texts, cancellation }) => {
        const before = shown.get(id)
        shown.set(id, state)
        if (state === 'live') return texts[0].headline
        return state === 'cancelled' && before === 'live'
          ? (cancellation?.[0].headline ?? 'NO LONGER APPLIES HERE')
          : []
      })
    },
  }
}

/** What these dispatches queued for one person as a first step, by channel. */
export async function queuedFor(eoc, dispatches, person) {
  const rows = await eoc.database
    .selectFrom('deliveries')
    .innerJoin('outbox_contents', 'outbox_contents.id', 'content')
    .select(['kind', 'body'])
    .where('deliveries.dispatch', 'in', ['', ...dispatches])
    .where('person', '=', person)
    .where('step', '=', 0)
    .execute()
  const headlines = (wanted) =>
    rows.filter(({ kind }) => kind === wanted).map(({ body }) => JSON.parse(body).words.headline)
  return { sms: headlines('sms'), email: headlines('email'), voice: headlines('voice') }
}

/** What these dispatches queued for cell broadcast and radio. */
export async function broadcastsOf(eoc, dispatches) {
  const rows = await eoc.database
    .selectFrom('deliveries')
    .innerJoin('outbox_contents', 'outbox_contents.id', 'content')
    .select(['deliveries.dispatch', 'address', 'body'])
    .where('deliveries.dispatch', 'in', ['', ...dispatches])
    .where('kind', 'in', ['cell', 'radio'])
    .execute()
  return rows.map(({ body, ...row }) => ({ ...JSON.parse(body), ...row }))
}

/** Stand-ins for a phone, which shows each message once, and for a radio, which plays all for its county. */
export function receiversAt({ position, county }) {
  const shown = new Set()
  const isNew = ({ dispatch, extra }) => {
    const { first = { dispatch, number: extra.number } } = extra
    return shown.size < shown.add(`${first.dispatch} ${first.number}`).size
  }
  const isHere = ({ extra }) => extra.shapes.some((shape) => coverageOf(shape)(position))
  const headlines = (some) => some.map(({ words }) => words.headline)
  return {
    take: (aired) => ({
      cell: headlines(aired.filter((each) => each.kind === 'cell' && isHere(each) && isNew(each))),
      radio: headlines(aired.filter(({ kind, address }) => kind === 'radio' && address.includes(county))),
    }),
  }
}
