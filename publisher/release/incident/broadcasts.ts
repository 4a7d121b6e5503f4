import { byGravity } from '../../../core/cap/alert.ts'
import { without } from '../../../core/geo/cut.ts'
import type { Shape } from '../../../core/geo/shape.ts'
import { PUBLIC_CHANNELS, type PublicChannel } from '../../model/action.ts'
import {
  type Broadcast,
  type BroadcastPart,
  broadcastParts,
  isMade,
  type Message,
  type Outline,
} from '../../model/plan.ts'
import { CELL_REACH_KM, endingParts } from './broadcast-endings.ts'
import { beyond, groundOf, isWithin, meets, type Piece, piecesOf, shapesOf, warnedPieces } from './ground.ts'
import { allWordsOf, type Sent, saysNoMore } from './told.ts'

/** Each is a broadcast of its own. Ground that had its words from a later one than these sounds again. */
const MAX_ORIGINS = 3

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
    const parts = [...warnings(plan, channel, earlier, nowMs), ...endingParts(plan, channel)]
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

/**
 * Each of a dispatch's messages, for the ground where the plan neither goes on with it nor brings new words.
 * Words that were there beside it do not sound again, and so tell nobody that it is over.
 */
export function leftBehind(
  messages: (Message | undefined)[],
  plan: Outline,
  head: Outline,
  channel: PublicChannel,
  nowMs: number,
): (Message | undefined)[] {
  const alike = (now: Message, then: Message): boolean => airsNoMore(now, then, channel, nowMs)
  const live = plan.messages.filter(({ broadcast, withdraws }) => broadcast && !withdraws)
  const fresh = live.flatMap((now) => {
    const had = head.messages.filter((then) => then.broadcast && alike(now, then))
    return beyond(now, channel, warnedPieces(had, channel)) ?? []
  })
  return messages.map((then) => {
    if (!then?.broadcast) return undefined
    return beyond(then, channel, warnedPieces([...fresh, ...live.filter((now) => alike(now, then))], channel))
  })
}

/** A radio reads out no description. */
function airsNoMore(now: Message, then: Message, channel: PublicChannel, nowMs: number): boolean {
  const aired = (message: Message): Message =>
    channel === 'radio'
      ? { ...message, wordings: message.wordings.map((each) => ({ ...each, description: '' })) }
      : message
  return saysNoMore(aired(now), aired(then), nowMs)
}

function earlierIn({ id, plan, expires, failed }: Sent, channel: PublicChannel): Earlier[] {
  const keys = [...(failed ?? [])].filter((key) => key.startsWith(`${channel} `))
  return broadcastParts(plan, channel).map((part, number) => {
    const own = { dispatch: id, number }
    const words = plan.messages[part.message ?? -1]
    return {
      ...part,
      first: part.first ?? own,
      carrier: isMade(part) ? { ...own, untilMs: expires } : part.carrier,
      words,
      criticality:
        part.criticality ??
        (words && { urgency: words.urgency, severity: words.severity, certainty: words.certainty }),
      pieces: piecesOf(part, channel),
      failed: keys.some((key) => channel === 'cell' || part.locations.every((each) => key.includes(each))),
    }
  })
}

function warnings(plan: Outline, channel: PublicChannel, earlier: Earlier[], nowMs: number): BroadcastPart[] {
  // Where other words end now, those that go on there sound again, or the last word would be one that no longer holds.
  const owed = shapesOf(earlier.flatMap(({ state, pieces }) => (state === 'withheld' ? pieces : [])))
  const ending = plan.messages
    .flatMap(({ withdraws, broadcast }) =>
      withdraws && broadcast?.channels.includes('cell') ? broadcast.shapes : [],
    )
    .flatMap((shape) => without(shape, owed))
  const placed = plan.messages.flatMap((message, at): Placed[] => {
    if (message.withdraws || !message.broadcast?.channels.includes(channel)) return []
    const alike = earlier.filter(
      ({ words, state }) => words && state !== 'overtaken' && airsNoMore(message, words, channel, nowMs),
    )
    const origins = [...Map.groupBy(alike, ({ first }) => `${first.dispatch} ${first.number}`).values()]
    return piecesOf(message.broadcast, channel)
      .flatMap((piece) => divided(piece, origins, ending))
      .map((each) => ({ ...each, message: at }))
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
        const part = { channel, message: at, ...ground, first: had?.first, criticality: had?.criticality }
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
        const isWhole = JSON.stringify(had.shapes) === JSON.stringify(ground.shapes)
        return lasts && isWhole && !had.failed
          ? { ...part, state: 'stays', carrier: had.carrier }
          : { ...part, state: 'remade' }
      },
    ),
  )
}

/** A piece as what has had its words, from each of their `origins`, and what has not. */
function divided(piece: Piece, origins: Earlier[][], ending: Shape[]): Omit<Placed, 'message'>[] {
  const partFor = (own: Piece, parts: Earlier[]): Earlier | undefined =>
    parts.find(({ pieces }) => isWithin(own, pieces))
  if (!piece.shape) return [{ piece, had: partFor(piece, origins.flat()) }]
  let rest = [piece.shape]
  const known = origins.slice(0, MAX_ORIGINS).flatMap((parts) => {
    const had = shapesOf(parts.flatMap(({ pieces }) => pieces)).flatMap((shape) => without(shape, ending))
    const split = rest.map((shape) => ({ shape, left: without(shape, had) }))
    rest = split.flatMap(({ left }) => left)
    return split
      .flatMap(({ shape, left }) => without(shape, left))
      .map((shape) => ({ piece: { ...piece, shape }, had: partFor({ ...piece, shape }, parts) ?? parts[0] }))
  })
  return [...known, ...rest.map((shape) => ({ piece: { ...piece, shape } }))]
}

/** Where other words that are no graver are about to sound on the same ground, they must not be the last that it hears. */
function soundAgainUnderOtherWords(placed: Placed[], { messages }: Outline): void {
  const words = messages.map(allWordsOf)
  const isOwn = ({ message }: Placed): boolean => messages[message]?.group === undefined
  const sounding = placed.filter((each) => !each.had && isOwn(each))
  for (const { message, piece } of sounding)
    for (const other of placed) {
      if (!other.had || words[other.message] === words[message] || !meets(piece, other.piece)) continue
      const [theirs, own] = [messages[message], messages[other.message]] as [Message, Message]
      if (isOwn(other) && byGravity(theirs, own) < 0) continue
      other.had = undefined
      if (isOwn(other)) sounding.push(other)
    }
}
