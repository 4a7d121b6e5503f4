import { KM_PER_DEGREE, longitudeNear, type Position } from '../../../core/geo/position.ts'
import type { HazardMap } from '../../../core/wire/bundle.ts'
import { html, svg } from './dom.ts'
import type { Voice } from './voice.ts'

const [WIDTH, HEIGHT, MARGIN] = [440, 380, 42]
const MIN_SPAN_KM = 2
const MARKER_RADIUS = 13

type Point = { x: number; y: number }

interface Frame {
  at(position: Position): Point
  pixelsPerKm: number
}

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
  const wanted = [
    ...(site ? [site] : []),
    ...(listed.length > 0 ? listed : map.regions.flatMap(({ rings }) => rings.flat())),
  ]
  if (listed.length + map.regions.length === 0 || !wanted[0]) return undefined
  const frame = frameAround(wanted, wanted[0])
  const hatch = `hatch-${patterns++}`
  const { phrases } = voice
  const epicenter = [map.epicenter && frame.at(map.epicenter)].find(
    (at) => at && at.x > 0 && at.x < WIDTH && at.y > 0 && at.y < HEIGHT,
  )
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
    ),
  )
}

function frameAround(positions: Position[], origin: Position): Frame {
  const toKm = ([longitude, latitude]: Position): Point => ({
    x:
      (longitudeNear(longitude, origin[0]) - origin[0]) *
      KM_PER_DEGREE *
      Math.cos((origin[1] * Math.PI) / 180),
    y: (origin[1] - latitude) * KM_PER_DEGREE,
  })
  const points = positions.map(toKm)
  const extent = (axis: keyof Point): { middle: number; span: number } => {
    const low = points.reduce((least, point) => Math.min(least, point[axis]), 0)
    const high = points.reduce((most, point) => Math.max(most, point[axis]), 0)
    return { middle: (low + high) / 2, span: Math.max(MIN_SPAN_KM, high - low) }
  }
  const [across, down] = [extent('x'), extent('y')]
  const pixelsPerKm = Math.min((WIDTH - 2 * MARGIN) / across.span, (HEIGHT - 2 * MARGIN) / down.span)
  const at = (position: Position): Point => {
    const { x, y } = toKm(position)
    return {
      x: WIDTH / 2 + (x - across.middle) * pixelsPerKm,
      y: HEIGHT / 2 + (y - down.middle) * pixelsPerKm,
    }
  }
  return { at, pixelsPerKm }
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
  const taken = site && label ? [site, label] : []
  const leaders: SVGElement[] = []
  const markers = pins.flatMap(({ position, isDanger }, index) => {
    if (!position) return []
    const place = frame.at(position)
    const { x, y } = freeSpotNear(place, taken)
    taken.push({ x, y })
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
    taken.every((other) => Math.hypot(other.x - x, other.y - y) >= 2 * MARKER_RADIUS)
  return [place, ...around].find(isFree) ?? place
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
