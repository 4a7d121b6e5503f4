import type { Position } from '../../../core/geo/position.ts'
import type { HazardMap } from '../../../core/wire/bundle.ts'
import { html, svg } from './dom.ts'

const [WIDTH, HEIGHT] = [480, 400]
const KM_PER_DEGREE = 111.195
const MIN_REACH_KM = 3
const LEGEND = {
  red: 'Red: strong shaking.',
  yellow: 'Yellow: moderate shaking.',
  area: 'Red: the warning area.',
}

/** The hazard around one site, north up, with the listed places by their numbers. */
export function drawMap(
  map: HazardMap,
  site: Position | undefined,
  places: (Position | undefined)[],
): HTMLElement | undefined {
  const center = site ?? places.find(Boolean) ?? map.epicenter ?? map.regions[0]?.rings[0]?.[0]
  if (!center) return undefined
  const toKm = ([longitude, latitude]: Position): [number, number] => [
    (((longitude - center[0] + 540) % 360) - 180) * KM_PER_DEGREE * Math.cos((center[1] * Math.PI) / 180),
    (center[1] - latitude) * KM_PER_DEGREE,
  ]
  const reachKm = Math.max(
    MIN_REACH_KM,
    ...places.flatMap((place) => (place ? toKm(place).map(Math.abs) : [])),
  )
  const scale = (HEIGHT / 2 - 24) / reachKm
  const at = (position: Position): { x: number; y: number } => {
    const [x, y] = toKm(position)
    return { x: WIDTH / 2 + x * scale, y: HEIGHT / 2 + y * scale }
  }
  const outline = (ring: Position[]): string =>
    `M${ring
      .map(at)
      .map(({ x, y }) => `${x.toFixed(1)} ${y.toFixed(1)}`)
      .join('L')}Z`
  const marker = (place: Position | undefined, index: number): SVGElement[] => {
    if (!place) return []
    const { x, y } = at(place)
    return [
      svg('circle', { class: 'place', cx: x, cy: y, r: 12 }),
      svg('text', { class: 'number', x, y }, String(index + 1)),
    ]
  }
  const barKm = 10 ** Math.floor(Math.log10(reachKm))
  const picture = svg(
    'svg',
    {
      viewBox: `0 0 ${WIDTH} ${HEIGHT}`,
      role: 'img',
      'aria-label': 'Map of the hazard and the listed places',
    },
    ...map.regions.map(({ level, rings }) =>
      svg('path', { class: level, 'fill-rule': 'evenodd', d: rings.map(outline).join('') }),
    ),
    map.epicenter && svg('text', at(map.epicenter), '✕'),
    ...places.flatMap(marker),
    site && svg('circle', { cx: WIDTH / 2, cy: HEIGHT / 2, r: 7 }),
    site && svg('text', { x: WIDTH / 2, y: HEIGHT / 2 - 18 }, 'You'),
    svg('path', { d: `M24 ${HEIGHT - 14}h${barKm * scale}`, stroke: '#000', 'stroke-width': 3 }),
    svg('text', { x: 24 + (barKm * scale) / 2, y: HEIGHT - 28 }, `${barKm} km`),
  )
  const legend = [
    ...new Set(map.regions.map(({ level }) => LEGEND[level])),
    map.epicenter ? '✕: the epicentre.' : '',
    'North is up.',
  ]
  return html('figure', {}, picture, html('figcaption', {}, html('small', {}, legend.join(' '))))
}
