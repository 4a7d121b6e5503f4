import { useMemo, useState } from 'react'
import { distanceKm, type Position } from '../../core/geo/position.ts'
import { readPosition } from '../../core/geo/read-position.ts'
import type { Region } from '../../publisher/api/index.ts'
import { Button, Field } from '../parts/form.tsx'
import { useMapSettings } from '../session.ts'
import { figure } from '../words.ts'

export const textOf = (position?: Position | null) => (position ? `${position[1]}, ${position[0]}` : '')

/** Farther than this from the directory, a position is more likely a slip than a neighbour. A guess. */
const FAR_KM = 300

export type TypedPosition = ReturnType<typeof usePosition>

export function usePosition(initial?: Position | null) {
  const [{ text, isTyped }, setState] = useState({ text: textOf(initial), isTyped: false })
  const position = useMemo(() => readPosition(text), [text])
  return {
    text,
    position,
    /** The position, if it was typed, and so may be out of the map's sight. */
    typed: isTyped ? position : undefined,
    type: (to: string) => setState({ text: to, isTyped: true }),
    set: (to?: Position) => setState({ text: textOf(to), isTyped: false }),
  }
}

function kmOutside([west, south, east, north]: Region, [x, y]: Position): number {
  return distanceKm([x, y], [Math.max(west, Math.min(east, x)), Math.max(south, Math.min(north, y))])
}

/** A lost minus sign gives a position that looks like any other, on another continent. */
export function FarOff({ position, onMend }: { position?: Position; onMend?(meant: Position): void }) {
  const { region } = useMapSettings()
  if (!region || !position || kmOutside(region, position) < FAR_KM) return null
  const [x, y] = position
  const slips: Position[] = [
    [-x, y],
    [x, -y],
    [-x, -y],
    [y, x],
  ]
  const meant = slips.find((each) => kmOutside(region, each) < FAR_KM)
  return (
    <p className="note caution" role="status">
      That is {figure(Math.round(kmOutside(region, position) / 100) * 100)} km from this network's
      organizations.
      {meant && ` Should it be ${textOf(meant)}?`}
      {meant && onMend && (
        <>
          {' '}
          <Button onClick={() => onMend(meant)}>Yes, use that</Button>
        </>
      )}
    </p>
  )
}

export function PositionField({
  label,
  of,
  required,
}: {
  label: string
  of: TypedPosition
  required?: boolean
}) {
  const fault =
    of.text.trim() && !of.position ? 'Write the latitude, then the longitude, like 33.7, -117.8' : ''
  return (
    <div className="stack tight">
      <Field
        label={label}
        hint="Click the map, or type latitude, longitude."
        ref={(input) => input?.setCustomValidity(fault)}
        required={required}
        autoComplete="off"
        maxLength={100}
        value={of.text}
        onValue={of.type}
      />
      <FarOff position={of.position} onMend={(meant) => of.type(textOf(meant))} />
    </div>
  )
}
