import * as L from 'leaflet'
import type { Position } from '../../core/geo/position.ts'

/** Each has a shape of its own, so that none is told by its colour alone. Paths are in a box from -10 to 10. */
export const MARKS = {
  faint: { path: 'M-3.500 0a3.500 3.500 0 1 0 7 0a3.500 3.500 0 1 0-7 0', fill: '#8795a1' },
  triangle: { path: 'M0-9L9 7H-9Z', fill: '#b3261e' },
  square: { path: 'M-6.500-6.500h13v13h-13Z', fill: '#a85f00' },
  diamond: { path: 'M0-9L9 0L0 9L-9 0Z', fill: '#1b5fa8' },
  disc: { path: 'M-7.500 0a7.500 7.500 0 1 0 15 0a7.500 7.500 0 1 0-15 0', fill: '#19703f' },
  cross: { path: 'M-3-9h6v6h6v6h-6v6h-6v-6h-6v-6h6Z', fill: '#71399b' },
  wedge: { path: 'M0 9L9-7H-9Z', fill: '#0b6b73' },
  bar: { path: 'M-9-4h18v8h-18Z', fill: '#4a4f55' },
  burst: {
    path: 'M0-10L2.500-5L8.500-7L6-1.500L10 3L4 4L4 10L0 5.500L-4 10L-4 4L-10 3L-6-1.500L-8.500-7L-2.500-5Z',
    fill: '#e0007a',
  },
  star: { path: 'M0-10L3-3L10 0L3 3L0 10L-3 3L-10 0L-3-3Z', fill: '#111a22' },
} as const

export type Mark = keyof typeof MARKS

const GROUP_MARKS: Mark[] = ['triangle', 'square', 'diamond', 'cross', 'bar', 'wedge', 'disc']
export const markOf = (index: number) => GROUP_MARKS[index % GROUP_MARKS.length] as Mark

export interface Spot {
  id?: string
  name: string
  position?: Position
}

export interface Group {
  label: string
  mark: Mark
  spots: Spot[]
}

const REACH_PX = 10

function spriteOf(mark: Mark, sizePx: number): HTMLCanvasElement {
  const canvas = document.createElement('canvas')
  canvas.width = canvas.height = Math.ceil(sizePx * devicePixelRatio)
  const pen = canvas.getContext('2d') as CanvasRenderingContext2D
  pen.setTransform(canvas.width / 24, 0, 0, canvas.width / 24, canvas.width / 2, canvas.width / 2)
  Object.assign(pen, { fillStyle: MARKS[mark].fill, strokeStyle: '#fff', lineWidth: 3, lineJoin: 'round' })
  pen.stroke(new Path2D(MARKS[mark].path))
  pen.fill(new Path2D(MARKS[mark].path))
  return canvas
}

/** All marks on one canvas, redrawn when the map comes to rest: an element for each would not bear 10,000. */
export class MarkLayer {
  readonly #map: L.Map
  readonly #canvas: HTMLCanvasElement
  #groups: Group[] = []
  #drawn: { x: number; y: number; spot: Spot; group: Group }[] = []

  constructor(map: L.Map) {
    this.#map = map
    this.#canvas = L.DomUtil.create('canvas', 'marks', map.getPane('markerPane'))
    map.on('moveend resize', () => this.#draw())
  }

  show(groups: Group[]): void {
    this.#groups = groups
    this.#draw()
  }

  /** The topmost mark at a point of the map's element. */
  at({ x, y }: L.Point): { spot: Spot; group: Group } | undefined {
    return this.#drawn.findLast((each) => Math.abs(each.x - x) < REACH_PX && Math.abs(each.y - y) < REACH_PX)
  }

  #draw(): void {
    const [map, canvas] = [this.#map, this.#canvas]
    const { x: width, y: height } = map.getSize()
    Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio })
    Object.assign(canvas.style, { width: `${width}px`, height: `${height}px` })
    L.DomUtil.setPosition(canvas, map.containerPointToLayerPoint([0, 0]))
    const pen = canvas.getContext('2d') as CanvasRenderingContext2D
    pen.scale(devicePixelRatio, devicePixelRatio)
    this.#drawn = this.#groups.flatMap((group) => this.#visible(group, width, height))
    const size = this.#drawn.length > 1500 ? 11 : 19
    for (const [{ mark }, own] of Map.groupBy(this.#drawn, ({ group }) => group)) {
      const sprite = spriteOf(mark, size)
      for (const { x, y } of own) pen.drawImage(sprite, x - size / 2, y - size / 2, size, size)
    }
  }

  /** Of a group's marks that would cover each other, one is enough. */
  #visible(group: Group, width: number, height: number) {
    const taken = new Set<number>()
    return group.spots.flatMap((spot) => {
      if (!spot.position) return []
      const { x, y } = this.#map.latLngToContainerPoint([spot.position[1], spot.position[0]])
      const cell = (x >> 2) * 65_536 + (y >> 2)
      if (x < 0 || y < 0 || x > width || y > height || taken.has(cell)) return []
      taken.add(cell)
      return { x, y, spot, group }
    })
  }
}
