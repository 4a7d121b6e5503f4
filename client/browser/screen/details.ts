import { bearing } from '@turf/bearing'
import { distanceKm, type Position } from '../../../core/geo/position.ts'
import type { AttachmentEntry, BundleText, Letter, Place } from '../../../core/wire/bundle.ts'
import { playerOf } from '../../page/media.ts'
import type { WarningView } from '../../page/view.ts'
import { html, svg } from './dom.ts'
import { drawMap } from './map.ts'
import type { Voice } from './voice.ts'

/** A reader with more organizations than this opens each one's map by its name. */
const MAX_OPEN_LETTERS = 2
/** Nearer than this, a direction means nothing. */
const SAME_SPOT_KM = 0.02
const DANGERS = ['chemicalnearby', 'schoollist']

/** Each organization's description, lists and map. */
export function drawDetails(warning: WarningView, { letters, map }: BundleText, voice: Voice): HTMLElement {
  const names = new Map(warning.organizations.map(({ number, name }) => [number, name]))
  const own = letters.filter(({ organization }) => names.has(organization))
  if (own.length === 0) return html('div', { class: 'letter' }, drawMap(map, undefined, [], voice))
  const sections = own.map((letter) => {
    const draw = (): HTMLElement => drawLetter(letter, map, voice.words(warning.texts).marks, voice)
    if (own.length === 1) return draw()
    const fold = html('details', {}, html('summary', {}, html('bdi', {}, names.get(letter.organization))))
    fold.addEventListener('toggle', () => fold.append(draw()), { once: true })
    fold.open = own.length <= MAX_OPEN_LETTERS
    return fold
  })
  return html('div', {}, ...sections)
}

function drawLetter(
  { position, details, descriptions }: Letter,
  map: BundleText['map'],
  marks: { lang: string; dir: string },
  voice: Voice,
): HTMLElement {
  const { phrases } = voice
  const titles = new Map(Object.entries(phrases.lists))
  let count = 0
  const lists = details.flatMap(({ kind, title, places }) => [
    html('h2', {}, titles.get(kind) ?? title),
    places.length > 0
      ? html(
          'ul',
          { class: DANGERS.includes(kind) ? 'places danger' : 'places' },
          ...places.map((place) => drawPlace(place, ++count, position, voice)),
        )
      : html('p', {}, phrases.noneKnown),
  ])
  const description = new Map(Object.entries(descriptions)).get(marks.lang)
  const pins = details.flatMap(({ kind, places }) =>
    places.map((place) => ({ position: place.position, isDanger: DANGERS.includes(kind) })),
  )
  const isSpill = !map.isEarthquake && map.regions.some(({ level }) => level === 'red')
  return html(
    'div',
    { class: 'letter' },
    Boolean(description) && html('p', { ...marks, class: 'description' }, description),
    drawMap(map, position, pins, voice),
    lists.length > 0 &&
      html(
        'div',
        {},
        ...lists,
        count > 0 &&
          position &&
          html('small', {}, phrases.straightLines, isSpill && ` ${phrases.clearestFirst}`),
      ),
  )
}

function drawPlace(place: Place, number: number, site: Position | undefined, voice: Voice): HTMLElement {
  const { name, address, note, position } = place
  const km = place.distanceKm ?? (site && position && distanceKm(site, position))
  const degrees =
    site && position && (km ?? 0) > SAME_SPOT_KM ? (bearing(site, position) + 360) % 360 : undefined
  const arrow =
    degrees !== undefined &&
    svg(
      'svg',
      { class: 'arrow', viewBox: '-10 -10 20 20', 'aria-hidden': 'true' },
      svg('path', { d: 'M0-9l6 17l-6-4l-6 4z', transform: `rotate(${degrees.toFixed(0)})` }),
    )
  const direction = degrees !== undefined && voice.phrases.directions[Math.round(degrees / 45) % 8]
  const way = [km !== undefined && voice.distance(km), direction].filter(Boolean).join(' ')
  const more = [address, note].filter(Boolean).join(' · ')
  return html(
    'li',
    {},
    html('span', { class: 'number' }, String(number)),
    html(
      'div',
      {},
      html('bdi', { class: 'name' }, name),
      way !== '' && html('span', { class: 'way' }, arrow, way),
      more !== '' && html('small', {}, html('bdi', {}, more)),
    ),
  )
}

export function drawAttachments(
  warning: WarningView,
  entries: AttachmentEntry[],
  urlOf: (index: number) => string | undefined,
  voice: Voice,
): HTMLElement {
  const { phrases } = voice
  const items = entries.map(({ name, mediaType, offset, size }, index) => {
    const isWanted = offset + size <= warning.wantedBytes
    const url = isWanted && warning.arrived === 'media' ? urlOf(index) : undefined
    if (!url)
      return html(
        'li',
        {},
        html('bdi', {}, name),
        `: ${isWanted ? phrases.attachmentComing : phrases.attachmentSkipped}`,
      )
    const player = playerOf(mediaType)
    const shown =
      player === 'img'
        ? html('img', { src: url, alt: name })
        : player && html(player, { src: url, controls: '', preload: 'metadata', 'aria-label': name })
    return html(
      'li',
      {},
      shown,
      html('a', { href: url, download: name }, html('bdi', {}, name)),
      ' ',
      html('bdi', {}, `(${voice.size(size)})`),
    )
  })
  return html('div', { class: 'attachments' }, html('h2', {}, phrases.attachments), html('ul', {}, ...items))
}
