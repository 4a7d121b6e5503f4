import type { LinkMessage } from '../wire/link.ts'

/** Chunks and their announcements can outrun their notice. This many wait for it from each neighbour. */
const MAX_PER_NEIGHBOUR = 24
/** And this many chunks in all, which is 4 MiB. */
const MAX_CHUNKS = 256

type EarlyMessage = LinkMessage<'have' | 'chunk'>

/** What neighbours said about bundles that this peer has no notice for yet. */
export class Early {
  readonly #waiting = new Map<string, EarlyMessage[]>()

  keep(peer: string, message: EarlyMessage): void {
    const waiting = this.#waiting.get(peer) ?? []
    this.#waiting.set(peer, waiting)
    // Announcements of one bundle are merged, since a neighbour never repeats one.
    const before = waiting.find((each) => each.type === 'have' && each.bundle === message.bundle)
    if (before?.type === 'have' && message.type === 'have') {
      waiting[waiting.indexOf(before)] = {
        ...message,
        chunks: [...new Set([...before.chunks, ...message.chunks])],
      }
    } else if (message.type === 'have' || this.#chunks() < MAX_CHUNKS) waiting.push(message)
    if (waiting.length > MAX_PER_NEIGHBOUR) waiting.shift()
  }

  take(bundle: number): [peer: string, message: EarlyMessage][] {
    return [...this.#waiting].flatMap(([peer, waiting]) => {
      const { taken = [], left } = Object.groupBy(waiting, (message) =>
        message.bundle === bundle ? 'taken' : 'left',
      )
      if (left) this.#waiting.set(peer, left)
      else this.#waiting.delete(peer)
      return taken.map((message): [string, EarlyMessage] => [peer, message])
    })
  }

  forget(peer: string): void {
    this.#waiting.delete(peer)
  }

  #chunks(): number {
    return [...this.#waiting.values()].flat().filter(({ type }) => type === 'chunk').length
  }
}
