import { useMemo, useState } from 'react'
import type { Organization } from '../../publisher/api/index.ts'
import { call, path } from '../api.ts'
import { MapView } from '../map/map.tsx'
import type { Group } from '../map/marks.ts'
import { PositionField, textOf, usePosition } from '../map/position-field.tsx'
import { Form } from '../parts/form.tsx'
import { Card } from '../parts/page.tsx'
import { isOperator, useSession } from '../session.ts'

/** A manager may only look, since the position decides which warnings an organization can read. */
export function Whereabouts({ organization: { id, name, position } }: { organization: Organization }) {
  const place = usePosition(position)
  const [stored, setStored] = useState(textOf(position))
  // It can also be moved elsewhere, and saving here must not then move it back.
  if (stored !== textOf(position)) {
    setStored(textOf(position))
    place.type(textOf(position))
  }
  const mayMove = isOperator(useSession())
  const groups = useMemo(
    (): Group[] => [{ label: name, mark: 'square', spots: [{ name, position: place.position }] }],
    [name, place.position],
  )
  const map = (
    <MapView
      label={`Map of ${name}`}
      groups={groups}
      steady
      focus={place.typed}
      onPick={mayMove ? place.set : undefined}
    />
  )
  const save = () => call('PUT', path`organizations/${id}/position`, { position: place.position })
  return (
    <Card title="Where it is">
      {mayMove ? (
        <Form action="Save the position" done="Saved." submit={save}>
          <PositionField label="Position" of={place} required />
          {map}
        </Form>
      ) : (
        <>
          <p>
            Warnings are chosen by its position, {textOf(position)}. If that is wrong, tell the operations
            centre.
          </p>
          {map}
        </>
      )}
    </Card>
  )
}
