import type { Api, Services } from './http/context.ts'

/** A part of the publisher that works in the background, beside the way of a warning. */
export type Part = (services: Services) => Promise<RunningPart>

export interface RunningPart {
  /** Adds its routes under /api/v1. */
  routes?(api: Api): void
  stop?(): Promise<void>
}
