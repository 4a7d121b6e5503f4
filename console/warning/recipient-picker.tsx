import { type Ref, useMemo, useState } from 'react'
import { distanceKm, type Position } from '../../core/geo/position.ts'
import type { Organization, Picks, SavedGroup } from '../../publisher/api/index.ts'
import { MapView } from '../map/map.tsx'
import type { Group, Spot } from '../map/marks.ts'
import { Button, Check, Field } from '../parts/form.tsx'
import { type Directory, useDirectory } from '../session.ts'
import { some } from '../words.ts'
import { matching } from './organization-search.tsx'

const SHOWN = 10
const MAX_LISTED = 30

export const NOBODY: Picks = { organizations: [], groups: [] }

const toggled = (all: string[], one: string) =>
  all.includes(one) ? all.filter((each) => each !== one) : [...all, one]

/** Finds these organizations and all that are part of them, as the publisher will. */
function partsFinder(directory: Directory): (ids: string[]) => Organization[] {
  const parts = Map.groupBy(directory.values(), ({ parent }) => parent)
  return (ids) => {
    const found = new Set(ids.flatMap((id) => directory.get(id) ?? []))
    for (const { number } of found) for (const part of parts.get(number) ?? []) found.add(part)
    return [...found]
  }
}

interface PickerProps {
  picks: Picks
  onPick(picks: Picks): void
  /** Those on offer. */
  groups?: SavedGroup[]
  searchRef?: Ref<HTMLInputElement>
}

export function RecipientPicker({ picks, onPick, groups = [], searchRef }: PickerProps) {
  const directory = useDirectory()
  const withParts = useMemo(() => partsFinder(directory), [directory])
  const [typed, setTyped] = useState('')
  const [mapped, setMapped] = useState(false)
  const reached = useMemo(() => {
    const grouped = groups
      .filter(({ name }) => picks.groups.includes(name))
      .flatMap((each) => each.organizations)
    return withParts([...picks.organizations, ...grouped])
  }, [withParts, picks, groups])
  const toggle = (id: string) => onPick({ ...picks, organizations: toggled(picks.organizations, id) })
  const add = (ids: string[]) =>
    onPick({ ...picks, organizations: [...new Set([...picks.organizations, ...ids])] })
  const searches = typed
    .split(',')
    .filter((term) => term.trim())
    .map((term) => ({ term: term.trim(), found: matching(directory, term) }))
  const offered = [...new Set(searches.flatMap(({ found }) => found.slice(0, SHOWN)))]
  const lostGroups = picks.groups.filter((name) => !groups.some((each) => each.name === name))
  const isReached = new Set(reached)
  const unpicked = searches.filter(({ found }) => !found.some((each) => isReached.has(each)))
  // A name that fits several stays in the field, since a guess could warn the wrong school.
  const takeCertain = () => {
    add(searches.flatMap(({ found }) => (found.length === 1 ? found.map(({ id }) => id) : [])))
    setTyped(searches.flatMap(({ term, found }) => (found.length === 1 ? [] : term)).join(', '))
  }
  const labelOf = (id: string) => {
    const parts = withParts([id]).length - 1
    const name = directory.get(id)?.name ?? `${id} (not in the directory)`
    return parts > 0 ? `${name}, with its ${some(parts, 'site')}` : name
  }
  return (
    <div className="stack">
      <Field
        ref={searchRef}
        label="Schools, districts or other organizations"
        hint="Type parts of their names, with commas between. Enter picks each name that fits only one."
        type="search"
        autoComplete="off"
        value={typed}
        onValue={setTyped}
        onKeyDown={(event) => {
          if (event.key !== 'Enter') return
          event.preventDefault()
          takeCertain()
        }}
      />
      {searches.length > 0 && (
        <fieldset>
          <legend className="unseen">Found</legend>
          {offered.map(({ id, address }) => (
            <Check
              key={id}
              label={labelOf(id) + (address ? ` · ${address}` : '')}
              checked={picks.organizations.includes(id)}
              onChange={() => toggle(id)}
            />
          ))}
          <small role="status">
            {searches
              .flatMap(({ term, found }) => {
                if (found.length === 0) return `No organization has a name like “${term}”.`
                return found.length > SHOWN
                  ? `“${term}” fits ${found.length - SHOWN} more. Type more of the name.`
                  : []
              })
              .join(' ')}
          </small>
        </fieldset>
      )}
      {groups.length > 0 && (
        <fieldset>
          <legend>Saved groups</legend>
          {groups.map(({ name, organizations }) => (
            <Check
              key={name}
              label={`${name} (${withParts(organizations).length})`}
              checked={picks.groups.includes(name)}
              onChange={() => onPick({ ...picks, groups: toggled(picks.groups, name) })}
            />
          ))}
        </fieldset>
      )}
      {lostGroups.map((name) => (
        <Check
          key={name}
          label={`${name} (no such group is saved)`}
          checked
          onChange={() => onPick({ ...picks, groups: toggled(picks.groups, name) })}
        />
      ))}
      <details onToggle={({ currentTarget }) => setMapped(currentTarget.open)}>
        <summary>Pick on the map</summary>
        {mapped && <OnTheMap reached={reached} onToggle={toggle} onAdd={add} />}
      </details>
      <div className="row spread">
        <strong role="status">
          {reached.length > 0 ? `${some(reached.length, 'organization')} picked` : 'Nobody is picked yet.'}
        </strong>
        {picks.organizations.length > 1 && (
          <Button className="quiet" onClick={() => onPick(NOBODY)}>
            Remove all
          </Button>
        )}
      </div>
      {reached.length > 0 && unpicked.length > 0 && (
        <p className="note caution">
          Typed, and not picked: {unpicked.map(({ term }) => `“${term}”`).join(', ')}.
        </p>
      )}
      {picks.organizations.length > 0 && (
        <ul className="list" aria-label="Picked">
          {picks.organizations.slice(-MAX_LISTED).map((id) => (
            <li key={id} className="row spread">
              <span className="grow">{labelOf(id)}</span>
              <Button className="quiet" aria-label={`Remove ${labelOf(id)}`} onClick={() => toggle(id)}>
                Remove
              </Button>
            </li>
          ))}
          {picks.organizations.length > MAX_LISTED && (
            <li>And {picks.organizations.length - MAX_LISTED} picked earlier</li>
          )}
        </ul>
      )}
    </div>
  )
}

function OnTheMap({
  reached,
  onToggle,
  onAdd,
}: {
  reached: Organization[]
  onToggle(id: string): void
  onAdd(ids: string[]): void
}) {
  const directory = useDirectory()
  const [radiusKm, setRadiusKm] = useState('')
  const groups = useMemo((): Group[] => [{ label: 'Picked', mark: 'triangle', spots: reached }], [reached])
  const pick = (center: Position, spot?: Spot) => {
    if (!(Number(radiusKm) > 0)) return spot?.id && onToggle(spot.id)
    // A district's office may lie in the circle while most of its schools do not.
    const parents = new Set(Array.from(directory.values(), ({ parent }) => parent))
    const within = [...directory.values()].filter(
      ({ number, position }) =>
        position && !parents.has(number) && distanceKm(center, position) <= Number(radiusKm),
    )
    onAdd(within.map(({ id }) => id))
  }
  return (
    <div className="stack">
      <Field
        label="Pick all within (km)"
        hint="Leave it empty to pick one place with each click. By keyboard, move the map with the arrows and press Enter."
        type="number"
        min={0}
        value={radiusKm}
        onValue={setRadiusKm}
      />
      <MapView label="Map to pick recipients on" steady groups={groups} onPick={pick} />
    </div>
  )
}
