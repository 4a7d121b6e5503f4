import type { Position } from '../../../core/geo/position.ts'
import type { HazardMap } from '../../../core/wire/bundle.ts'
import { html, svg } from './dom.ts'
import { edgeTowards, type Frame, frameFor, HEIGHT, isInSight, type Point, WIDTH } from './frame.ts'
import type { Voice } from './voice.ts'

const MARKER_RADIUS = 13
/** Where the wind, the north arrow and the scale stand, so that no number does. */
const CORNERS = [
  [20, 26],
  [48, 26],
  [20, 56],
  [48, 56],
  [WIDTH - 26, 18],
  [WIDTH - 26, 42],
  [30, HEIGHT - 20],
  [60, HEIGHT - 20],
].map(([x = 0, y = 0]) => ({ x, y }))

export interface Pin {
  position?: Position
  /** A place to keep away from, which must not look like one to go to. */
  isDanger: boolean
}

let patterns = 0

/** The hazard around one site, north up, with the listed places by their numbers. */
export function drawMap(
  map: HazardMap,
  site: Position | undefined,
  pins: Pin[],
  voice: Voice,
): HTMLElement | undefined {
  const listed = pins.map(({ position }) => position).filter((position) => position !== undefined)
  const frame = frameFor(map, site, listed)
  if (!frame) return undefined
  const hatch = `hatch-${patterns++}`
  const { phrases } = voice
  const epicenter = [map.epicenter && frame.at(map.epicenter)].find((at) => at && isInSight(at))
  const picture = svg(
    'svg',
    { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: 'img', 'aria-label': phrases.map, direction: 'ltr' },
    svg(
      'pattern',
      { id: hatch, width: 10, height: 10, patternUnits: 'userSpaceOnUse', patternTransform: 'rotate(45)' },
      svg('rect', { width: 10, height: 10, fill: '#fbdcd8' }),
      svg('rect', { width: 2, height: 10, fill: '#e9998f' }),
    ),
    ...map.regions
      .toSorted((a, b) => Number(b.level === 'yellow') - Number(a.level === 'yellow'))
      .map(({ level, rings }) =>
        svg('path', {
          class: level,
          fill: `url(#${hatch})`,
          'fill-rule': 'evenodd',
          d: rings.map((ring) => outline(ring, frame)).join(''),
        }),
      ),
    epicenter && svg('text', { ...epicenter, class: 'epicenter' }, '✕'),
    ...drawMarkers(site && frame.at(site), pins, frame, phrases.you),
    svg('path', { class: 'ink', d: `M${WIDTH - 22} 10l7 18l-7-4l-7 4z` }),
    svg('text', { x: WIDTH - 22, y: 40 }, phrases.north),
    ...drawScale(frame, voice),
    ...(map.windFrom === undefined ? [] : drawWind(map.windFrom, phrases.wind)),
  )
  const key = (mark: string, kind: string, words: string): HTMLElement =>
    html('span', {}, html('span', { class: `swatch ${kind}`, 'aria-hidden': 'true' }, mark), words)
  const levels = { ...phrases.levels, ...(!map.isEarthquake && phrases.zones) }
  const keys = [...new Set(map.regions.map(({ level }) => level))].map((level) =>
    key('', level, levels[level]),
  )
  return html(
    'figure',
    {},
    picture,
    html(
      'figcaption',
      {},
      ...keys,
      epicenter && key('✕', 'epicenter', map.isEarthquake ? phrases.epicenter : phrases.origin),
      listed.some((position) => !isInSight(frame.at(position))) && key('➤', 'epicenter', phrases.beyond),
    ),
  )
}

function outline(ring: Position[], { at }: Frame): string {
  return `M${ring
    .map(at)
    .map(({ x, y }) => `${x.toFixed(1)} ${y.toFixed(1)}`)
    .join('L')}Z`
}

/** A number that would hide another is set aside, with a line to its true place. */
function drawMarkers(site: Point | undefined, pins: Pin[], frame: Frame, you: string): SVGElement[] {
  const label = site && { x: site.x, y: site.y - 21 }
  const taken = [...CORNERS, ...(site && label ? [site, label] : [])]
  const leaders: SVGElement[] = []
  const markers = pins.flatMap(({ position, isDanger }, index) => {
    if (!position) return []
    const place = frame.at(position)
    const edge = site && !isInSight(place) ? edgeTowards(site, place) : undefined
    const { x, y } = freeSpotNear(edge ?? place, taken)
    taken.push({ x, y })
    const degrees = (Math.atan2(place.y - y, place.x - x) * 180) / Math.PI
    if (edge)
      leaders.push(
        svg('path', {
          class: 'ink',
          d: 'M15-8l13 8l-13 8z',
          transform: `translate(${x} ${y}) rotate(${degrees})`,
        }),
      )
    else
      leaders.push(
        svg('path', { class: 'leader', d: `M${place.x} ${place.y}L${x} ${y}` }),
        svg('circle', { class: 'place', cx: place.x, cy: place.y, r: 4 }),
      )
    return [
      isDanger
        ? svg('rect', {
            class: 'place',
            x: x - MARKER_RADIUS,
            y: y - MARKER_RADIUS,
            width: 2 * MARKER_RADIUS,
            height: 2 * MARKER_RADIUS,
          })
        : svg('circle', { class: 'place', cx: x, cy: y, r: MARKER_RADIUS }),
      svg('text', { class: 'number', x, y }, String(index + 1)),
    ]
  })
  const own =
    site && label
      ? [svg('circle', { class: 'site', cx: site.x, cy: site.y, r: 8 }), svg('text', label, you)]
      : []
  return [...leaders, ...markers, ...own]
}

function freeSpotNear(place: Point, taken: Point[]): Point {
  const around = Array.from({ length: 16 }, (_, step) => {
    const [radius, angle] = [(step < 8 ? 2.2 : 3.6) * MARKER_RADIUS, (step * Math.PI) / 4]
    return { x: place.x + radius * Math.cos(angle), y: place.y + radius * Math.sin(angle) }
  })
  const isFree = ({ x, y }: Point): boolean =>
    isInSight({ x, y }, MARKER_RADIUS) &&
    taken.every((other) => Math.hypot(other.x - x, other.y - y) >= 2 * MARKER_RADIUS)
  return [place, ...around].find(isFree) ?? place
}

/** The arrow flies with the wind. */
function drawWind(fromDegrees: number, word: string): SVGElement[] {
  const transform = `translate(34 26) rotate(${fromDegrees})`
  return [
    svg('path', { class: 'ink', d: 'M-2-18h4v22h6l-8 14l-8-14h6z', transform }),
    svg('text', { x: 34, y: 58 }, word),
  ]
}

function drawScale({ pixelsPerKm }: Frame, voice: Voice): SVGElement[] {
  const most = voice.lengthOf(WIDTH / 4 / pixelsPerKm)
  const power = 10 ** Math.floor(Math.log10(most))
  const km = (([5, 2].find((step) => step * power <= most) ?? 1) * power) / voice.lengthOf(1)
  const length = km * pixelsPerKm
  return [
    svg('path', { class: 'scale', d: `M14 ${HEIGHT - 16}v6h${length}v-6` }),
    svg('text', { x: 14 + length / 2, y: HEIGHT - 24 }, voice.distance(km)),
  ]
}
