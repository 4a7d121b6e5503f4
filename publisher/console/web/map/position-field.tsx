import { useMemo, useState } from 'react'
import type { Position } from '../../../../core/geo/position.ts'
import { Field } from '../parts/form.tsx'

export const textOf = (position?: Position | null) => (position ? `${position[1]}, ${position[0]}` : '')

/** Reads "latitude, longitude", as map sites copy it. */
function positionIn(text: string): Position | undefined {
  const [, y, x] =
    /^\s*(-?\d+(?:\.\d+)?)\s*[, ]\s*(-?\d+(?:\.\d+)?)\s*$/.exec(text.replaceAll('−', '-'))?.map(Number) ?? []
  return x !== undefined && y !== undefined && Math.abs(y) <= 90 && Math.abs(x) <= 180 ? [x, y] : undefined
}

export interface TypedPosition {
  text: string
  position?: Position
  type(text: string): void
  set(position?: Position): void
}

export function usePosition(initial?: Position | null): TypedPosition {
  const [text, type] = useState(textOf(initial))
  return { text, position: useMemo(() => positionIn(text), [text]), type, set: (to) => type(textOf(to)) }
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
    <Field
      label={label}
      hint="Click the map, or type latitude, longitude."
      ref={(input) => input?.setCustomValidity(fault)}
      required={required}
      autoComplete="off"
      value={of.text}
      onChange={({ target }) => of.type(target.value)}
    />
  )
}
