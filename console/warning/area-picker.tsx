import { useEffect, useMemo, useState } from 'react'
import type { Position } from '../../core/geo/position.ts'
import type { HazardMap } from '../../core/wire/bundle.ts'
import type { AdminArea } from '../../publisher/api/index.ts'
import { path, useList } from '../api.ts'
import { MapView } from '../map/map.tsx'
import type { Group } from '../map/marks.ts'
import { loadOutlines, type Outline } from '../map/outlines.ts'
import { PositionField, type TypedPosition } from '../map/position-field.tsx'
import { Button, Field, Select, Tiles } from '../parts/form.tsx'
import { type Area, ringsOf } from './event.ts'
import { OrganizationSearch } from './organization-search.tsx'

export type Tool = 'point' | 'circle' | 'outline' | 'named'

const TOOLS = {
  point: { label: 'Epicentre', hint: 'With a ShakeMap' },
  circle: { label: 'Circle', hint: 'Around a place' },
  outline: { label: 'Outline', hint: 'Draw its corners' },
  named: { label: 'Named area', hint: 'Such as a county' },
}

/** What is being drawn. It counts as it stands, so that nobody has to remember to finish it. */
export interface Drawing {
  tool: Tool
  radiusKm: string
  corners: Position[]
  /** Named areas, and those of the event that is being revised. */
  chosen: Area[]
}

export function areasOf(
  { tool, radiusKm, corners, chosen }: Drawing,
  center?: Position,
  name?: string,
): Area[] {
  if (tool === 'circle' && center && Number(radiusKm) > 0)
    return [
      ...chosen,
      { name, circle: { longitude: center[0], latitude: center[1], radiusKm: Number(radiusKm) } },
    ]
  if (tool === 'outline' && corners.length >= 3)
    return [...chosen, { name, polygon: [...corners, ...corners.slice(0, 1)] }]
  return chosen
}

interface PickerProps {
  tools: Tool[]
  drawing: Drawing
  onDraw(drawing: Drawing): void
  center: TypedPosition
  onName(name: string): void
}

export function AreaPicker({ tools, drawing, onDraw, center, onName }: PickerProps) {
  const { tool, corners, chosen, radiusKm } = drawing
  const set = (change: Partial<Drawing>) => onDraw({ ...drawing, ...change })
  const centred = tool === 'point' || tool === 'circle'
  const [counties, setCounties] = useState<Outline[]>([])
  useEffect(() => void loadOutlines().then((all) => setCounties(all.counties)), [])
  const hazards = useMemo((): HazardMap[] => {
    const regions = areasOf(drawing, center.position).map((area) => {
      const code = /^FIPS:(\d+)$/.exec(String(area.geocode))?.[1]
      const drawn = ringsOf(area)
      const rings =
        drawn.length > 0 || !code
          ? drawn
          : counties.filter(({ id }) => id.startsWith(code)).flatMap((each) => each.rings)
      return { level: 'area' as const, rings }
    })
    return [{ epicenter: centred ? center.position : undefined, regions }]
  }, [drawing, center.position, centred, counties])
  const groups = useMemo(
    (): Group[] =>
      tool === 'outline'
        ? [
            {
              label: 'Corners',
              mark: 'cross',
              spots: corners.map((position) => ({ name: 'Corner', position })),
            },
          ]
        : [],
    [tool, corners],
  )
  const pick = (position: Position) => {
    if (centred) center.set(position)
    if (tool === 'outline') set({ corners: [...corners, position] })
  }
  return (
    <>
      {tools.length > 1 && (
        <Tiles
          legend="Give the area as"
          value={tool}
          options={tools.map((value) => ({ value, ...TOOLS[value] }))}
          onChange={(to) => set({ tool: to as Tool })}
        />
      )}
      {centred && (
        <div className="fields">
          <OrganizationSearch
            label="At an organization"
            onChoose={({ position, name }) => {
              center.set(position)
              onName(name)
            }}
          />
          <PositionField
            label="Or at a position"
            of={center}
            required={tool === 'point' || chosen.length === 0}
          />
          {tool === 'circle' && (
            <Field
              label="Radius (km)"
              type="number"
              min={0.01}
              max={2000}
              required
              value={radiusKm}
              onValue={(value) => set({ radiusKm: value })}
            />
          )}
        </div>
      )}
      {tool === 'outline' && (
        <div className="row">
          <p className="grow">
            Click each corner in turn. By keyboard, move the map with the arrows and press Enter.
          </p>
          <Button disabled={corners.length === 0} onClick={() => set({ corners: corners.slice(0, -1) })}>
            Undo last corner
          </Button>
        </div>
      )}
      {tool === 'named' && (
        <NamedArea
          onChoose={(area) =>
            set({ chosen: [...chosen.filter(({ geocode }) => geocode !== area.geocode), area] })
          }
        />
      )}
      {chosen.length > 0 && (
        <ul className="list">
          {chosen.map((area, at) => (
            <li key={[area.name, at].join()} className="row spread">
              {area.name || `Area ${at + 1}`}
              <Button className="quiet" onClick={() => set({ chosen: chosen.toSpliced(at, 1) })}>
                Remove
              </Button>
            </li>
          ))}
        </ul>
      )}
      <MapView
        label="Map to place the event on"
        steady
        focus={center.typed}
        hazards={hazards}
        groups={groups}
        onPick={pick}
      />
    </>
  )
}

/** Goes down the hierarchy, one list for each level. */
export function NamedArea({ onChoose }: { onChoose(area: { name: string; geocode: string }): void }) {
  const [trail, setTrail] = useState<AdminArea[]>([])
  const last = trail.at(-1)
  return (
    <div className="stack">
      <div className="fields">
        {[undefined, ...trail].map((parent, depth) => (
          <Level
            key={parent?.code ?? ''}
            parent={parent}
            onChoose={(area) => setTrail([...trail.slice(0, depth), ...(area ? [area] : [])])}
          />
        ))}
      </div>
      {last && (
        <div className="row">
          <Button onClick={() => onChoose({ name: last.name, geocode: last.code })}>Add {last.name}</Button>
        </div>
      )}
    </div>
  )
}

function Level({ parent, onChoose }: { parent?: AdminArea; onChoose(area?: AdminArea): void }) {
  const areas = useList<AdminArea>(parent ? path`areas?within=${parent.code}` : 'areas').data ?? []
  if (areas.length === 0) return null
  return (
    <Select
      label={parent ? `Within ${parent.name}` : 'Area'}
      options={[
        ['', parent ? 'All of it' : 'Choose…'],
        ...areas.map(({ code, name }) => [code, name] as const),
      ]}
      onValue={(value) => onChoose(areas.find(({ code }) => code === value))}
    />
  )
}
