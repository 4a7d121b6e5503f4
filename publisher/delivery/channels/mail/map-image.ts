// The hazard as a picture, since mail programs show no SVG.

import { createRequire } from 'node:module'
import { PNG } from 'pngjs'
import { mesh } from 'topojson-client'
import { type Box, boxOf } from '../../../../core/geo/plane.ts'
import { KM_PER_DEGREE, longitudeNear, type Position } from '../../../../core/geo/position.ts'
import type { HazardMap } from '../../../../core/wire/bundle.ts'

const [WIDTH, HEIGHT] = [560, 400]
const MIN_HEIGHT_KM = 4
const MARGIN = 1.2
const COLOURS = { paper: 0xf6f4ef, border: 0x77736b, yellow: 0xf5d76e, red: 0xe8837a, area: 0xe8837a }
const MEANINGS = {
  red: 'Red: strong shaking.',
  yellow: 'Yellow: moderate shaking.',
  area: 'Red: the warning area.',
}
const SPILL_MEANINGS = { ...MEANINGS, red: 'Red: the isolation zone.', yellow: 'Yellow: the downwind zone.' }

type Pixel = [x: number, y: number]

let countyLines: { line: Position[]; box: Box }[] | undefined

export interface MapImage {
  png: Buffer
  caption: string
}

/** North up, with US county lines and a dot at `site`. Nothing for a map without places. */
export function drawMapImage(
  { regions, epicenter, isEarthquake }: HazardMap,
  site?: Position,
): MapImage | undefined {
  const hazard = [...regions.flatMap(({ rings }) => rings.flat()), ...(epicenter ? [epicenter] : [])]
  if (hazard.length === 0) return undefined
  const { project, shows, widthKm } = frame(site ? [...hazard, site] : hazard)
  const picture = new Picture()
  for (const { level, rings } of regions)
    picture.fill(
      rings.map((ring) => ring.map(project)),
      COLOURS[level],
    )
  for (const { line, box } of loadCountyLines())
    if (shows(box)) picture.stroke(line.map(project), COLOURS.border)
  if (epicenter) picture.cross(project(epicenter), 0x000000)
  if (site) {
    picture.disc(project(site), 8, 0xffffff)
    picture.disc(project(site), 6, 0x1d4f91)
  }
  const legend = [
    ...new Set(regions.map(({ level }) => (isEarthquake ? MEANINGS : SPILL_MEANINGS)[level]).reverse()),
    epicenter && 'Cross: where it began.',
    site && 'Blue dot: your place.',
    `North is up, and the map is ${Math.round(widthKm)} km wide.`,
  ]
  return { png: picture.png(), caption: legend.filter(Boolean).join(' ') }
}

/** Takes a fifth of a second the first time, which is better spent before a warning than during one. */
export function loadCountyLines(): NonNullable<typeof countyLines> {
  if (countyLines) return countyLines
  const atlas = createRequire(import.meta.url)('us-atlas/counties-10m.json')
  const lines = mesh(atlas, atlas.objects.counties).coordinates as Position[][]
  countyLines = lines.map((line) => ({ line, box: unbrokenBox(line) }))
  return countyLines
}

function frame(points: Position[]) {
  const [west, south, east, north] = unbrokenBox(points)
  const [middleX, middleY] = [(west + east) / 2, (south + north) / 2]
  const squeeze = Math.max(Math.cos((middleY * Math.PI) / 180), 0.05)
  const degrees = Math.max(
    north - south,
    ((east - west) * squeeze * HEIGHT) / WIDTH,
    MIN_HEIGHT_KM / KM_PER_DEGREE,
  )
  const scale = HEIGHT / (degrees * MARGIN)
  return {
    project: ([x, y]: Position): Pixel => [
      WIDTH / 2 + (longitudeNear(x, middleX) - middleX) * squeeze * scale,
      HEIGHT / 2 + (middleY - y) * scale,
    ],
    shows: ([left, bottom, right, top]: Box) =>
      Math.abs(longitudeNear((left + right) / 2, middleX) - middleX) * 2 <
        right - left + WIDTH / scale / squeeze &&
      Math.abs((bottom + top) / 2 - middleY) * 2 < top - bottom + HEIGHT / scale,
    widthKm: (WIDTH / scale) * KM_PER_DEGREE,
  }
}

class Picture {
  readonly #data = Buffer.alloc(WIDTH * HEIGHT * 3, Buffer.from(COLOURS.paper.toString(16), 'hex'))

  /** A pixel is inside when an odd number of rings surround it. */
  fill(rings: Pixel[][], colour: number): void {
    const crossings = Array.from({ length: HEIGHT }, (): number[] => [])
    for (const ring of rings) {
      for (const [at, [x1, y1]] of ring.entries()) {
        const [x0, y0] = ring.at(at - 1) as Pixel
        for (let y = Math.ceil(Math.min(y0, y1)); y < Math.max(y0, y1); y++)
          crossings[y]?.push(x0 + ((y - y0) / (y1 - y0)) * (x1 - x0))
      }
    }
    for (const [y, row] of crossings.entries()) {
      row.sort((a, b) => a - b)
      for (let at = 0; at + 1 < row.length; at += 2)
        for (let x = Math.round(row[at] as number); x <= (row[at + 1] as number); x++) this.#dot(x, y, colour)
    }
  }

  stroke(line: Pixel[], colour: number): void {
    for (let at = 1; at < line.length; at++) {
      const [[x0, y0], [x1, y1]] = [line[at - 1] as Pixel, line[at] as Pixel]
      if (
        Math.max(x0, x1) < 0 ||
        Math.min(x0, x1) > WIDTH ||
        Math.max(y0, y1) < 0 ||
        Math.min(y0, y1) > HEIGHT
      )
        continue
      const steps = Math.min(Math.ceil(Math.hypot(x1 - x0, y1 - y0)) || 1, 100 * WIDTH)
      for (let step = 0; step <= steps; step++)
        this.#dot(
          Math.round(x0 + ((x1 - x0) * step) / steps),
          Math.round(y0 + ((y1 - y0) * step) / steps),
          colour,
        )
    }
  }

  disc([x, y]: Pixel, radius: number, colour: number): void {
    for (let dy = -radius; dy <= radius; dy++)
      for (let dx = -radius; dx <= radius; dx++)
        if (Math.hypot(dx, dy) < radius + 0.5) this.#dot(Math.round(x) + dx, Math.round(y) + dy, colour)
  }

  cross([x, y]: Pixel, colour: number): void {
    for (let reach = -6; reach <= 6; reach++)
      for (const side of [-1, 1]) this.disc([x + reach, y + side * reach], 1, colour)
  }

  png(): Buffer {
    const image = { width: WIDTH, height: HEIGHT, data: this.#data } as PNG
    return PNG.sync.write(image, {
      colorType: 2,
      inputColorType: 2,
      inputHasAlpha: false,
      filterType: 0,
      deflateLevel: 3,
      deflateStrategy: 0,
    })
  }

  #dot(x: number, y: number, colour: number): void {
    if (x >= 0 && x < WIDTH && y >= 0 && y < HEIGHT) this.#data.writeUIntBE(colour, (y * WIDTH + x) * 3, 3)
  }
}

/** In one piece, also across the antimeridian. */
function unbrokenBox(points: Position[]): Box {
  return boxOf(points.map(([x, y]) => [longitudeNear(x, points[0]?.[0] ?? 0), y]))
}
