import { createContext, useContext, useMemo } from 'react'
import type { Answer, CatalogEntry, Hazard, Identity, Organization } from '../publisher/api/index.ts'
import { call, type Loading, useList, useLoad } from './api.ts'

const PAGE = 10_000

export const SessionContext = createContext<Identity & { network: Answer<'GET /network'> }>(
  undefined as never,
)
export const useSession = () => useContext(SessionContext)
export const useIsAdmin = () => useSession().role === 'admin'
export const isOperator = ({ role }: Identity) => role === 'admin' || role === 'operator'

/** The organizations that this user may see, by id. */
export type Directory = Map<string, Organization>

export const DirectoryContext = createContext<Directory | undefined>(undefined)
const NONE: Directory = new Map()
export const useDirectory = () => useContext(DirectoryContext) ?? NONE

/** All of a list that comes in pages, under the name of its route. */
export async function readPages<Item extends { number: number }>(route: string): Promise<Item[]> {
  let all: Item[] = []
  for (let more = true; more; ) {
    const page = await call<Record<string, Item[]>>(
      'GET',
      `${route}?limit=${PAGE}&after=${all.at(-1)?.number ?? 0}`,
    )
    all = all.concat(page[route] ?? [])
    more = page[route]?.length === PAGE
  }
  return all
}

export const readOrganizations = readPages<Organization>

export const useMapSettings = () => useLoad<Answer<'GET /map'>>('map').data ?? {}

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
