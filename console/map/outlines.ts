import * as L from 'leaflet'
import { feature } from 'topojson-client'
import countiesUrl from 'us-atlas/counties-10m.json?url'
import worldUrl from 'world-atlas/countries-50m.json?url'
import { boxOf } from '../../core/geo/plane.ts'
import type { Position } from '../../core/geo/position.ts'
import { outlineOf } from '../../core/geo/shape.ts'

export interface Outline {
  /** A county's FIPS code. */
  id: string
  name: string
  rings: Position[][]
  box: L.LatLngBounds
}

const LAND = { color: '#b4bfc8', weight: 1, fillColor: '#f8f7f2', fillOpacity: 1, interactive: false }
const COUNTIES_FROM_ZOOM = 6
const NAMES_FROM_ZOOM = 8
/** Countries whose coast the counties draw more finely. */
const UNITED_STATES = '840'

/** Leaflet 1.9 can leave a redraw waiting when its map is removed, which then throws. */
export function canvasRenderer(options?: L.RendererOptions): L.Canvas {
  const renderer = L.canvas(options) as L.Canvas & { _ctx?: unknown; _redraw(): void }
  const redraw = renderer._redraw.bind(renderer)
  renderer._redraw = () => renderer._ctx && redraw()
  return renderer
}

export const toLatLngs = (rings: Position[][]) =>
  rings.map((ring) => ring.map(([x, y]): L.LatLngTuple => [y, x]))

async function read(url: string, layer: string): Promise<Outline[]> {
  const topology = await (await fetch(url)).json()
  const { features } = feature(topology, topology.objects[layer]) as unknown as GeoJSON.FeatureCollection<
    GeoJSON.Polygon | GeoJSON.MultiPolygon
  >
  return features.flatMap(({ id, properties, geometry }) => {
    const given = (
      geometry.type === 'Polygon' ? geometry.coordinates : geometry.coordinates.flat()
    ) as Position[][]
    if (given.length === 0) return []
    const rings = given.map((ring) => outlineOf({ type: 'polygon', ring }))
    const [west, south, east, north] = boxOf(rings.flat())
    return {
      id: String(id),
      name: properties?.name,
      rings,
      box: L.latLngBounds([south, west], [north, east]),
    }
  })
}

let loading: Promise<{ countries: Outline[]; counties: Outline[] }> | undefined

/** From the package, so that the map needs no internet. */
export function loadOutlines(): NonNullable<typeof loading> {
  loading ??= Promise.all([read(worldUrl, 'countries'), read(countiesUrl, 'counties')]).then(
    ([countries, counties]) => ({ countries, counties }),
    () => {
      loading = undefined
      return { countries: [], counties: [] }
    },
  )
  return loading
}

export function textElement(text: string): HTMLElement {
  return Object.assign(document.createElement('span'), { textContent: text })
}

/** Keeps the land in view drawn, below any tiles. */
export function drawOutlines(
  map: L.Map,
  { countries, counties }: Awaited<NonNullable<typeof loading>>,
): void {
  map.createPane('land').style.zIndex = '150'
  const renderer = canvasRenderer({ pane: 'land', padding: 0.5 })
  const layer = L.layerGroup().addTo(map)
  const draw = (): void => {
    const [view, zoom] = [map.getBounds().pad(0.5), map.getZoom()]
    const fine = zoom >= COUNTIES_FROM_ZOOM
    const seen = (all: Outline[]) => all.filter(({ box }) => view.intersects(box))
    const near = fine ? seen(counties) : []
    layer.clearLayers()
    for (const { rings } of [...seen(countries).filter(({ id }) => !fine || id !== UNITED_STATES), ...near])
      L.polygon(toLatLngs(rings), { ...LAND, renderer }).addTo(layer)
    for (const { name, box } of zoom >= NAMES_FROM_ZOOM ? near : []) {
      const icon = L.divIcon({ html: textElement(name), className: 'county', iconSize: [160, 20] })
      L.marker(box.getCenter(), {
        icon,
        pane: 'land',
        interactive: false,
        keyboard: false,
        zIndexOffset: 10_000,
      }).addTo(layer)
    }
  }
  map.on('moveend', draw)
  draw()
}
