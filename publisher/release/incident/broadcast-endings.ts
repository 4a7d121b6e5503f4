// An ending is broadcast only where nobody who is still warned could get it. The rest of its ground waits.

import { fitArea, WEA_LIMITS } from '../../../core/cbs/fit-area.ts'
import { comesNear, type Shape } from '../../../core/geo/shape.ts'
import { shorten } from '../../../core/text/plain.ts'
import type { PublicChannel } from '../../model/action.ts'
import {
  type Broadcast,
  type BroadcastPart,
  broadcastParts,
  type Message,
  type Outline,
} from '../../model/plan.ts'
import { MAX_PLACE_LENGTH } from '../../planning/address.ts'
import { groundOf, meets, type Piece, piecesOf, shapesOf, shareGround } from './ground.ts'
import { allWordsOf } from './told.ts'

/** A phone that cannot tell its own position shows whatever its mast carries. A guess at how far that is. */
export const CELL_REACH_KM = 3

interface Ended {
  at: number
  message: Message
  broadcast: Broadcast
  /** The pieces that can be told now, and the others. */
  clear: Piece[]
  held: Piece[]
}

/** The same words go out as one broadcast. */
export function endingParts({ messages }: Outline, channel: PublicChannel): BroadcastPart[] {
  const own = [...messages.entries()].flatMap(([at, message]) => {
    const { broadcast, withdraws } = message
    return withdraws && broadcast?.channels.includes(channel) ? { at, message, broadcast } : []
  })
  if (own.length === 0) return []
  const live = messages.filter(({ withdraws }) => !withdraws)
  const aired = live.flatMap(({ broadcast }) => broadcast ?? [])
  const [shapes, locations] = [aired.flatMap((each) => each.shapes), aired.flatMap((each) => each.locations)]
  const templates = new Set(live.flatMap(({ broadcast, template }) => (broadcast ? template : [])))
  const unaired = live.flatMap(({ area = [], template }) => (templates.has(template) ? [] : area))
  const warned = aired.flatMap((each) => piecesOf(each, channel))
  const ended = own.map((each): Ended => {
    const isHeld = (piece: Piece): boolean =>
      warned.some((other) => meets(piece, other, CELL_REACH_KM)) ||
      areNear(piece.shape ? [piece.shape] : each.broadcast.shapes, unaired)
    const { clear = [], held = [] } = Object.groupBy(piecesOf(each.broadcast, channel), (piece) =>
      isHeld(piece) ? 'held' : 'clear',
    )
    return { ...each, clear, held }
  })
  return [...Map.groupBy(ended, ({ message }) => allWordsOf(message)).values()].flatMap((alike) => {
    // A gateway takes only a few plain shapes, and so may be given more ground than these.
    const drawn = live.length > 0 ? shapesOf(alike.flatMap(({ clear }) => clear)) : []
    const overshoots = drawn.length > 0 && areNear(fitArea(drawn, WEA_LIMITS).shapes, [...shapes, ...unaired])
    const told = overshoots ? [] : alike.filter(({ clear }) => clear.length > 0)
    const withheld = alike.flatMap(({ at, broadcast, clear, held }): BroadcastPart[] => {
      const pieces = overshoots ? [...clear, ...held] : held
      return pieces.length > 0
        ? [{ channel, message: at, ...groundOf(pieces, broadcast), state: 'withheld' }]
        : []
    })
    return told.length > 0 ? [merged(told, channel, locations), ...withheld] : withheld
  })
}

/** The messages of the endings that a plan could not broadcast, each for the ground that has yet to hear it. */
export function withheldIn(plan: Outline, channel: PublicChannel): (Message | undefined)[] {
  const parts = broadcastParts(plan, channel).filter(({ state }) => state === 'withheld')
  return plan.messages.map(({ group: _, ...message }, at) => {
    const { shapes, locations } = parts.find((part) => part.message === at) ?? {}
    if (!shapes || !locations) return undefined
    return { ...message, broadcast: { ...message.broadcast, channels: [channel], shapes, locations } }
  })
}

/** It names no county that is still `warned`. A station is heard beyond those that it names, so its words say which. */
function merged(told: Ended[], channel: PublicChannel, warned: string[]): BroadcastPart {
  const whole = { shapes: told.flatMap(({ broadcast }) => broadcast.shapes), locations: [] }
  const { shapes, locations: all } = groundOf(
    told.flatMap(({ clear }) => clear),
    whole,
  )
  const locations = all.filter((one) => !warned.some((other) => shareGround(one, other)))
  const counties = locations.flatMap((each) => told.flatMap(({ broadcast }) => broadcast.names?.[each] ?? []))
  const areas = told.flatMap(({ message }) => message.scene.areas.map(({ name }) => name))
  const names = channel === 'radio' && warned.length > 0 ? counties : areas
  const place = shorten([...new Set(names.filter(Boolean))].join(', '), MAX_PLACE_LENGTH) || undefined
  return { channel, message: told[0]?.at, shapes, locations, place, state: 'news' }
}

function areNear(some: Shape[], others: Shape[]): boolean {
  return some.some((shape) => others.some((other) => comesNear(shape, other, CELL_REACH_KM)))
}
