// A broadcast has no recipients by name. Its ground stands in for them, piece by piece.

import { isCovered, overlaps, without } from '../../../core/geo/cut.ts'
import { comesNear, type Shape } from '../../../core/geo/shape.ts'
import type { PublicChannel } from '../../model/action.ts'
import type { Broadcast, Message } from '../../model/plan.ts'

type Ground = Pick<Broadcast, 'shapes' | 'locations'>

/** One shape of a cell broadcast, or else one SAME location. With neither, wherever its channel reaches. */
export interface Piece {
  shape?: Shape
  locations: string[]
}

export function piecesOf({ shapes, locations }: Ground, channel: PublicChannel): Piece[] {
  if (channel === 'cell' && shapes.length > 0) return shapes.map((shape) => ({ shape, locations }))
  return locations.length > 0 ? locations.map((location) => ({ locations: [location] })) : [{ locations }]
}

/** Those of the messages that still warn. */
export function warnedPieces(messages: Message[], channel: PublicChannel): Piece[] {
  return messages.flatMap(({ broadcast, withdraws }) =>
    !withdraws && broadcast?.channels.includes(channel) ? piecesOf(broadcast, channel) : [],
  )
}

/** Pieces without shapes keep those of the `whole` that they were cut from. */
export function groundOf(pieces: Piece[], whole: Ground): Ground {
  const shapes = shapesOf(pieces)
  const locations = [...new Set(pieces.flatMap((piece) => piece.locations))]
  return { shapes: shapes.length > 0 ? shapes : whole.shapes, locations }
}

/** The message on one channel, for the ground that the others leave. Undefined if that is none. */
export function beyond(message: Message, channel: PublicChannel, others: Piece[]): Message | undefined {
  const { broadcast } = message
  if (!broadcast?.channels.includes(channel)) return undefined
  const pieces = piecesOf(broadcast, channel).flatMap((piece) => {
    if (!piece.shape) return isWithin(piece, others) ? [] : piece
    return without(piece.shape, shapesOf(others)).map((shape) => ({ ...piece, shape }))
  })
  if (pieces.length === 0) return undefined
  return { ...message, broadcast: { ...broadcast, ...groundOf(pieces, broadcast), channels: [channel] } }
}

export function shapesOf(pieces: Piece[]): Shape[] {
  return pieces.flatMap(({ shape }) => shape ?? [])
}

export function isWithin({ shape, locations }: Piece, others: Piece[]): boolean {
  if (shape) return isCovered(shape, shapesOf(others))
  return others.some((other) => !other.shape && String(other.locations) === String(locations))
}

/** Whether they overlap, or with a margin come that near. In doubt they do. */
export function meets(one: Piece, other: Piece, marginKm?: number): boolean {
  if (one.shape && other.shape)
    return marginKm ? comesNear(one.shape, other.shape, marginKm) : overlaps(one.shape, other.shape)
  if (one.locations.length === 0 || other.locations.length === 0) return true
  return one.locations.some((a) => other.locations.some((b) => shareGround(a, b)))
}

/** A location ends in its state's two digits and its county's three, which are zeros for the whole state. */
export function shareGround(a: string, b: string): boolean {
  return a === b || (a.slice(1, 3) === b.slice(1, 3) && (a.endsWith('000') || b.endsWith('000')))
}
