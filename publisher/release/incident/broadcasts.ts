// What goes on the air, as the difference between a plan and what each piece of ground was last told.

import { fitArea, WEA_LIMITS } from '../../../core/cbs/fit-area.ts'
import { comesNear, liesWithin, type Shape } from '../../../core/geo/shape.ts'
import { PUBLIC_CHANNELS, type PublicChannel } from '../../model/action.ts'
import {
  type Broadcast,
  type BroadcastPart,
  broadcastParts,
  isMade,
  type Message,
  type Outline,
} from '../../model/plan.ts'
import { groundOf, isWithin, meets, overlap, type Piece, piecesOf } from './ground.ts'
import { type Sent, saysNoMore, wordsOf } from './told.ts'

/** A phone that cannot tell its own position shows whatever its mast carries. A guess at how far that is. */
const CELL_REACH_KM = 3

/** A part of an earlier dispatch, with what it left unsaid because it was its own. */
interface Earlier extends Omit<BroadcastPart, 'first'>, Required<Pick<BroadcastPart, 'first'>> {
  words?: Message
  pieces: Piece[]
  failed: boolean
}

/** One piece of a plan's ground, with the earlier part that brought it the same words. */
interface Placed {
  message: number
  piece: Piece
  had?: Earlier
}

export function broadcastsAfter(plan: Outline, heads: Sent[], nowMs: number): BroadcastPart[] {
  return PUBLIC_CHANNELS.flatMap((channel) => {
    const earlier = heads.flatMap((head) => earlierIn(head, channel))
    const parts = [...warnings(plan, channel, earlier, nowMs), ...endings(plan, channel)]
    const news = parts.filter(({ state }) => state === 'news').flatMap((part) => piecesOf(part, channel))
    // An ending may not have gone out yet, and is left to, until other words come to its ground.
    const onTheirWay = earlier.filter(
      ({ words, carrier, pieces }) =>
        (!words || words.withdraws) &&
        (carrier?.untilMs ?? 0) > nowMs &&
        !pieces.some((piece) => news.some((each) => meets(piece, each, CELL_REACH_KM))),
    )
    const left = onTheirWay.map(({ shapes, locations, carrier }): BroadcastPart => {
      return { channel, shapes, locations, carrier, state: 'stays' }
    })
    return [...parts, ...left]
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

function earlierIn({ id, plan, expires, failed }: Sent, channel: PublicChannel): Earlier[] {
  const keys = [...(failed ?? [])].filter((key) => key.startsWith(`${channel} `))
  return broadcastParts(plan, channel).map((part, number) => {
    const own = { dispatch: id, number }
    return {
      ...part,
      first: part.first ?? own,
      carrier: isMade(part) ? { ...own, untilMs: expires } : part.carrier,
      words: plan.messages[part.message ?? -1],
      pieces: piecesOf(part, channel),
      failed: keys.some((key) => channel === 'cell' || part.locations.every((each) => key.includes(each))),
    }
  })
}

function warnings(plan: Outline, channel: PublicChannel, earlier: Earlier[], nowMs: number): BroadcastPart[] {
  const placed = plan.messages.flatMap((message, at): Placed[] => {
    if (message.withdraws || !message.broadcast?.channels.includes(channel)) return []
    const alike = earlier.filter(
      ({ words, state }) => words && state !== 'overtaken' && saysNoMore(message, words, nowMs),
    )
    return piecesOf(message.broadcast, channel).map((piece) => ({
      message: at,
      piece,
      had: alike.find(({ pieces }) => isWithin(piece, pieces)),
    }))
  })
  soundAgainUnderOtherWords(placed, plan)
  return [...Map.groupBy(placed, ({ message }) => message)].flatMap(([at, own]) =>
    Array.from(
      Map.groupBy(own, ({ had }) => had),
      ([had, pieces]): BroadcastPart => {
        const message = plan.messages[at] as Message
        const ground = groundOf(
          pieces.map(({ piece }) => piece),
          message.broadcast as Broadcast,
        )
        const part = { channel, message: at, ...ground, first: had?.first }
        if (!had) return { ...part, state: message.group === undefined ? 'news' : 'overtaken' }
        // A radio airs its words once, and has done so or soon will.
        if (channel === 'radio' && !had.failed) return { ...part, state: 'stays', carrier: had.carrier }
        if (message.group !== undefined) return { ...part, state: 'off' }
        const endMs = Math.min(
          message.endMs ?? Infinity,
          plan.notAfterMs ?? Infinity,
          nowMs + plan.lifetimeMs,
        )
        const lasts = (had.carrier?.untilMs ?? 0) > (nowMs + endMs) / 2
        const isWhole = had.pieces.every((piece) => isWithin(piece, piecesOf(ground, channel)))
        return lasts && isWhole && !had.failed
          ? { ...part, state: 'stays', carrier: had.carrier }
          : { ...part, state: 'remade' }
      },
    ),
  )
}

/** Where other words are about to sound on the same ground, they must not be the last that it hears. */
function soundAgainUnderOtherWords(placed: Placed[], { messages }: Outline): void {
  const words = messages.map(allWordsOf)
  const isOwn = ({ message }: Placed): boolean => messages[message]?.group === undefined
  const sounding = placed.filter((each) => !each.had && isOwn(each))
  for (const { message, piece } of sounding)
    for (const other of placed) {
      if (!other.had || words[other.message] === words[message] || !meets(piece, other.piece)) continue
      other.had = undefined
      if (isOwn(other)) sounding.push(other)
    }
}

/** The same words of ending go out as one, and only where nobody who is still warned could get them. */
function endings({ messages }: Outline, channel: PublicChannel): BroadcastPart[] {
  const own = [...messages.entries()].flatMap(([at, { broadcast, withdraws }]) =>
    withdraws && broadcast?.channels.includes(channel) ? { at, broadcast } : [],
  )
  if (own.length === 0) return []
  const live = messages.filter(({ withdraws }) => !withdraws)
  const aired = live.flatMap(({ broadcast }) => broadcast ?? [])
  const locations = aired.flatMap((each) => each.locations)
  const shapes = aired.flatMap((each) => each.shapes)
  const unaired = live.flatMap(({ area = [] }) => area).filter((shape) => !liesWithin(shape, shapes))
  const warned = aired.flatMap((each) => piecesOf(each, channel))
  const nearAny = (some: Shape[], others: Shape[]): boolean =>
    some.some((shape) => others.some((other) => comesNear(shape, other, CELL_REACH_KM)))

  return [...Map.groupBy(own, ({ at }) => allWordsOf(messages[at] as Message)).values()].flatMap((alike) => {
    const whole = { shapes: alike.flatMap(({ broadcast }) => broadcast.shapes), locations: [] }
    const pieces = alike.flatMap(({ broadcast }) => piecesOf(broadcast, channel))
    let clear = pieces.filter(
      (piece) =>
        !warned.some((other) => meets(piece, other, CELL_REACH_KM)) &&
        !nearAny(piece.shape ? [piece.shape] : whole.shapes, unaired),
    )
    // A gateway takes only a few plain shapes, and so may be given more ground than these.
    const drawn = live.length > 0 ? clear.flatMap(({ shape }) => shape ?? []) : []
    if (drawn.length > 0 && nearAny(fitArea(drawn, WEA_LIMITS).shapes, [...shapes, ...unaired])) clear = []
    const part = { channel, message: alike[0]?.at }
    const told = groundOf(clear, whole)
    told.locations = told.locations.filter((one) => !locations.some((other) => overlap(one, other)))
    const rest = pieces.filter((piece) => !clear.includes(piece))
    return [
      ...(clear.length > 0 ? [{ ...part, ...told, state: 'news' as const }] : []),
      ...(rest.length > 0 ? [{ ...part, ...groundOf(rest, whole), state: 'withheld' as const }] : []),
    ]
  })
}

function allWordsOf({ wordings }: Message): string {
  return wordings.map(wordsOf).join('\n')
}
