import { createContext, useContext, useMemo } from 'react'
import type { MapSettings } from '../publisher/admin/map-settings.ts'
import type { Hazard } from '../publisher/catalog/catalog.ts'
import type { Region } from '../publisher/directory/region.ts'
import type { CatalogEntry } from '../publisher/model/catalog.ts'
import type { Organization } from '../publisher/model/directory.ts'
import type { Caller } from '../publisher/model/roles.ts'
import { call, type Loading, useList, useLoad } from './api.ts'

const PAGE = 10_000

export interface Session extends Caller {
  organizations: { id: string; name: string }[]
}

export interface Network {
  name: string
  root: string
}

export const SessionContext = createContext<Session & { network: Network }>(undefined as never)
export const useSession = () => useContext(SessionContext)
export const useIsAdmin = () => useSession().role === 'admin'
export const isOperator = ({ role }: Session) => role === 'admin' || role === 'operator'

/** The organizations that this user may see, by id. */
export type Directory = Map<string, Organization>

export const DirectoryContext = createContext<Directory | undefined>(undefined)
const NONE: Directory = new Map()
export const useDirectory = () => useContext(DirectoryContext) ?? NONE

export async function readOrganizations(route: string): Promise<Organization[]> {
  let all: Organization[] = []
  for (let more = true; more; ) {
    const page = await call<{ organizations: Organization[] }>(
      'GET',
      `${route}?limit=${PAGE}&after=${all.at(-1)?.number ?? 0}`,
    )
    all = all.concat(page.organizations)
    more = page.organizations.length === PAGE
  }
  return all
}

export const useMapSettings = () => useLoad<MapSettings & { region?: Region }>('map').data ?? {}

export type KnownHazard = Pick<Hazard, 'name' | 'messageTypes' | 'attributes' | 'model'> & { title: string }

export function useHazards(): Loading<KnownHazard[]> {
  const { data, fault } = useList<CatalogEntry>('hazards')
  const hazards = useMemo(
    () =>
      data?.map(({ name, text }): KnownHazard => {
        const hazard = JSON.parse(text)
        const label: string = hazard.label.en ?? name
        return { attributes: {}, ...hazard, name, title: label.charAt(0).toUpperCase() + label.slice(1) }
      }),
    [data],
  )
  return { data: hazards, fault }
}
