import * as L from 'leaflet'
import { useEffect, useEffectEvent, useMemo, useRef, useState } from 'react'
import { boxOf } from '../../core/geo/plane.ts'
import type { Position } from '../../core/geo/position.ts'
import type { HazardMap } from '../../core/wire/bundle.ts'
import { useDirectory, useMapSettings } from '../session.ts'
import { figure } from '../words.ts'
import { type Group, MARKS, type Mark, MarkLayer, type Spot } from './marks.ts'
import { canvasRenderer, drawOutlines, loadOutlines, textElement, toLatLngs } from './outlines.ts'

const REGIONS = {
  red: { label: 'Worst affected', color: '#b3261e', weight: 3, fillOpacity: 0.16 },
  yellow: {
    label: 'Affected',
    color: '#9a6700',
    weight: 2,
    dashArray: '8 6',
    fillColor: '#f2c200',
    fillOpacity: 0.14,
  },
  area: { label: 'Warned area', color: '#71399b', weight: 3, dashArray: '2 6', fillOpacity: 0.12 },
}

const [STREET_ZOOM, COUNTY_ZOOM] = [15, 9]

export interface MapProps {
  label: string
  /** The first is drawn on top. */
  groups?: Group[]
  hazards?: HazardMap[]
  /** Keeps the view on the whole directory, for a map that is being drawn on. */
  steady?: boolean
  /** Brings this position into sight, close enough to check it. */
  focus?: Position
  onPick?(position: Position, spot?: Spot): void
}

export function MarkIcon({ mark }: { mark: Mark }) {
  return (
    <svg className="mark" viewBox="-11 -11 22 22" aria-hidden="true">
      <path d={MARKS[mark].path} fill={MARKS[mark].fill} />
    </svg>
  )
}

const NOTHING: never[] = []
const positionsOf = (groups: Group[]) =>
  groups.flatMap(({ spots }) => spots.flatMap(({ position }) => (position ? [position] : [])))

export function MapView({ label, groups = NOTHING, hazards = NOTHING, steady, focus, onPick }: MapProps) {
  const element = useRef<HTMLElement>(null)
  const view = useLeaflet(element, onPick)
  const { tiles, attribution, region } = useMapSettings()
  const directory = useDirectory()
  const regions = useMemo(() => hazards.flatMap((each) => each.regions), [hazards])
  const layers = useMemo((): Group[] => {
    const origins = hazards.flatMap(({ epicenter }) =>
      epicenter ? { name: 'The event', position: epicenter } : [],
    )
    return [
      { label: '', mark: 'faint', spots: [...directory.values()] },
      ...groups.toReversed(),
      { label: '', mark: 'star', spots: origins },
    ]
  }, [directory, groups, hazards])
  // As text, so that new receipts do not move a map that someone is looking at.
  const frame = useMemo(() => {
    // Light shaking reaches far beyond the recipients, and would shrink them to a blot.
    const framed = regions.filter(
      ({ level }) => level !== 'yellow' || positionsOf(layers.slice(1)).length < 20,
    )
    const own = steady
      ? []
      : [...positionsOf(layers.slice(1)), ...framed.flatMap(({ rings }) => rings.flat())]
    const points = own.length > 0 ? own : positionsOf(directory.size > 0 ? layers.slice(0, 1) : [])
    return points.length > 0 ? boxOf(points).join() : (region?.join() ?? '')
  }, [layers, regions, steady, directory, region])

  useEffect(() => {
    const [west = 0, south = 0, east = 0, north = 0] = frame.split(',').map(Number)
    if (!frame) return
    const box = L.latLngBounds([south, west], [north, east])
    view?.map.fitBounds(box, { padding: [28, 28], maxZoom: 13, animate: false })
  }, [view, frame])
  useEffect(() => {
    if (focus) view?.map.setView([focus[1], focus[0]], tiles ? STREET_ZOOM : COUNTY_ZOOM, { animate: false })
  }, [view, focus, tiles])
  useEffect(() => view?.marks.show(layers), [view, layers])
  useEffect(() => {
    if (!view) return
    const shapes = regions.map(({ level, rings }) =>
      L.polygon(toLatLngs(rings), { ...REGIONS[level], interactive: false }),
    )
    const layer = L.layerGroup(shapes).addTo(view.map)
    return () => void layer.remove()
  }, [view, regions])
  useEffect(() => {
    const layer = view && tiles ? L.tileLayer(tiles, { referrerPolicy: 'origin' }).addTo(view.map) : undefined
    return () => void layer?.remove()
  }, [view, tiles])

  return (
    <figure className="map">
      <section ref={element} aria-label={label} />
      <figcaption>
        {groups
          .filter((group) => group.label)
          .map(({ label, mark, spots }) => (
            <span key={`${mark} ${label}`}>
              <MarkIcon mark={mark} /> {label} ({figure(spots.length)})
            </span>
          ))}
        {hazards.some(({ epicenter }) => epicenter) && (
          <span>
            <MarkIcon mark="star" /> The event
          </span>
        )}
        {[...new Set(regions.map(({ level }) => level))].map((level) => (
          <span key={level}>
            <i className={`region ${level}`} /> {REGIONS[level].label}
          </span>
        ))}
        {directory.size > 0 && (
          <span>
            <MarkIcon mark="faint" /> {groups.length > 0 ? 'Other organizations' : 'Organizations'}
          </span>
        )}
        {tiles && <span>{attribution}</span>}
      </figcaption>
    </figure>
  )
}

function useLeaflet(element: React.RefObject<HTMLElement | null>, onPick: MapProps['onPick']) {
  const [view, setView] = useState<{ map: L.Map; marks: MarkLayer }>()
  const pick = useEffectEvent(({ lng, lat }: L.LatLng, spot?: Spot) => {
    onPick?.([Number(lng.toFixed(5)), Number(lat.toFixed(5))], spot)
  })
  useEffect(() => {
    const container = element.current as HTMLElement
    const options = {
      attributionControl: false,
      renderer: canvasRenderer(),
      trackResize: false,
      zoomAnimation: false,
      scrollWheelZoom: false,
      doubleClickZoom: false,
    }
    const map = L.map(container, { ...options, zoomSnap: 0.25, minZoom: 1, maxZoom: 18 }).setView(
      [30, -40],
      2,
    )
    L.control.scale().addTo(map)
    const marks = new MarkLayer(map)
    const tip = L.tooltip({ direction: 'top', offset: [0, -8] })
    map.on('mousemove click', (event) => {
      const { containerPoint, latlng } = event as L.LeafletMouseEvent
      const { spot, group } = marks.at(containerPoint) ?? {}
      if (event.type === 'click') pick(latlng.wrap(), spot)
      if (!spot) return void tip.remove()
      tip
        .setLatLng(latlng)
        .setContent(textElement([spot.name, group?.label].filter(Boolean).join(' · ')))
        .addTo(map)
    })
    map.on('keydown', ({ originalEvent: { key, target } }) => {
      if (key === 'Enter' && target === container) pick(map.getCenter().wrap())
    })
    // The wheel scrolls the page until the map has been chosen.
    map.on('focus', () => map.scrollWheelZoom.enable()).on('blur', () => map.scrollWheelZoom.disable())
    const resizing = new ResizeObserver(() => {
      if (container.clientWidth === 0) return
      const wasHidden = map.getSize().x === 0
      map.invalidateSize()
      if (wasHidden) setView({ map, marks })
    })
    resizing.observe(container)
    loadOutlines().then((outlines) => container.isConnected && drawOutlines(map, outlines))
    setView({ map, marks })
    return () => {
      resizing.disconnect()
      map.remove()
    }
  }, [element])
  return view
}
