import { use, useMemo, useState } from 'react'
import type { Readiness } from '../../publisher/api/index.ts'
import { useLoad } from '../api.ts'
import { PopupLink } from '../demo.tsx'
import { MapView } from '../map/map.tsx'
import { markOf } from '../map/marks.ts'
import { Check, Select } from '../parts/form.tsx'
import { Card, Health, Loaded, Page } from '../parts/page.tsx'
import { noted, Table } from '../parts/table.tsx'
import { go, link } from '../place.ts'
import { DirectoryContext, useIsAdmin } from '../session.ts'
import { named, some } from '../words.ts'
import { AddPlace } from './place-edits.tsx'

export function Directory({ only }: { only: string }) {
  const directory = use(DirectoryContext)
  const readiness = useLoad<Readiness>('readiness').data
  const [type, setType] = useState('')
  const [lacking, setLacking] = useState(only === 'unreachable')
  const unreachable = useMemo(() => new Set(readiness?.unreachable), [readiness])
  const { rows, groups, types } = useMemo(() => {
    const all = [...(directory?.values() ?? [])]
    const types = [...new Set(all.map((each) => each.type))]
    const rows = all.filter((each) => (!type || each.type === type) && (!lacking || unreachable.has(each.id)))
    const groups = Array.from(
      Map.groupBy(rows, (each) => each.type),
      ([name, spots]) => ({ label: named(name), mark: markOf(types.indexOf(name) + 1), spots }),
    )
    return { rows, groups, types }
  }, [directory, type, lacking, unreachable])
  const actions = (
    <>
      <AddPlace />
      <a className="button" href={link('registrations')}>
        Registrations
      </a>
      <a className="button" href="api/v1/exports/places" download>
        Export
      </a>
      {useIsAdmin() && (
        <a className="button primary" href={link('import')}>
          Import
        </a>
      )}
    </>
  )
  return (
    <Page title="Directory" lead={directory && `${some(directory.size, 'organization')}.`} actions={actions}>
      <Loaded from={{ data: directory }}>
        {({ size }) => (
          <div className="split">
            <Card>
              <div className="row spread">
                <Select label="Type" options={[['', 'All types'], ...types]} value={type} onValue={setType} />
                <Check
                  label="Only with nobody to reach"
                  checked={lacking}
                  onChange={({ target }) => setLacking(target.checked)}
                />
              </div>
              <Table
                of="organizations"
                rows={rows}
                step={15}
                keyOf={({ id }) => id}
                search={({ name, id, address = '' }) => `${name} ${id} ${address}`}
                empty={
                  size === 0
                    ? 'The directory is empty. Import a spreadsheet of places, or let organizations register.'
                    : 'None matches.'
                }
                columns={{
                  Organization: ({ id, name, type }) =>
                    noted(<a href={link('organizations', id)}>{name}</a>, named(type)),
                  Reach: (each) =>
                    readiness && (
                      <>
                        <Health good={!unreachable.has(each.id)}>
                          {unreachable.has(each.id) ? 'Nobody' : 'Reachable'}
                        </Health>{' '}
                        <small>
                          <PopupLink {...each} />
                        </small>
                      </>
                    ),
                }}
              />
            </Card>
            <div className="pinned">
              <MapView
                label="Map of the directory"
                groups={groups}
                onPick={(_, spot) => spot?.id && go('organizations', spot.id)}
              />
            </div>
          </div>
        )}
      </Loaded>
    </Page>
  )
}
