import { z } from 'zod'

/** A corner of a shape, whose longitude may run past 180 to keep the shape in one piece. */
export const anyPosition = z.tuple([z.number(), z.number()])
export const positionOnEarth = z.tuple([z.number().min(-180).max(180), z.number().min(-90).max(90)])
