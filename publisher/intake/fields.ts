import { z } from 'zod'

// What several event formats have in common.

export const eventId = z.string().regex(/^\P{Cc}{1,200}$/u, 'must be 1 to 200 characters on one line')
export const latitude = z.number().refine((value) => Math.abs(value) <= 90, 'must lie between -90 and 90')
export const longitude = z.number().refine((value) => Math.abs(value) <= 180, 'must lie between -180 and 180')
export const magnitude = z.number().min(-5).max(11)
