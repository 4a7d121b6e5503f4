import type { Position } from '../../core/geo/position.ts'
import { outlineOf } from '../../core/geo/shape.ts'
import type { Answer, PlanView, SayInput } from '../../publisher/api/index.ts'
import { call, type Fault, type Loading, path, useLoad } from '../api.ts'

/** An area of Tocsin's JSON event. Shapes may also be CAP text. */
export interface Area {
  name?: string
  polygon?: Position[] | string | string[]
  circle?: { latitude: number; longitude: number; radiusKm: number } | string | string[]
  geocode?: string | string[]
}

export interface OwnEvent {
  id: string
  type: string
  status?: string
  time?: string
  place?: string
  latitude?: number
  longitude?: number
  magnitude?: number
  areas?: Area[]
  facts?: Record<string, unknown>
  question?: SayInput['question']
  say?: Pick<SayInput, 'prepared' | 'text' | 'language' | 'severity' | 'minutes'> & { to: string[] }
}

/** What a form revises. */
export interface Earlier {
  plan: PlanView
  event: OwnEvent
}

async function readOwnEvent(route: string): Promise<OwnEvent | null> {
  const kept = await call<Answer<'GET /events/:plan'>>('GET', route).catch((fault: Fault) =>
    fault.status === 404 ? undefined : Promise.reject(fault),
  )
  if (!kept || kept.shakeMap || !kept.text.trimStart().startsWith('{')) return null
  const event = JSON.parse(kept.text)
  return typeof event.id === 'string' && /^[a-z]/.test(event.type ?? '') ? event : null
}

/** A plan's event, or null if it is not one that the form can show whole. */
export function useOwnEvent(plan?: PlanView): Loading<OwnEvent | null> {
  return useLoad(plan && path`events/${plan.plan}`, { read: readOwnEvent })
}

const pointIn = (text: string) => text.split(',').map(Number).reverse() as Position

export function ringsOf({ polygon = [], circle = [] }: Area): Position[][] {
  const polygons = Array.isArray(polygon[0])
    ? [polygon as Position[]]
    : ([polygon].flat() as string[]).map((text) => text.trim().split(/\s+/).map(pointIn))
  const circles = [circle].flat().map((each) => {
    if (typeof each !== 'string')
      return outlineOf({ type: 'circle', center: [each.longitude, each.latitude], radiusKm: each.radiusKm })
    const [center = '', radius] = each.trim().split(/\s+/)
    return outlineOf({ type: 'circle', center: pointIn(center), radiusKm: Number(radius) })
  })
  return [...polygons, ...circles]
}
