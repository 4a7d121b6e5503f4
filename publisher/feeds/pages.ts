import type { FeedEntry } from '../../core/cap/feed.ts'
import { messageOf } from '../../core/refusal.ts'
import { FEED } from './fetch.ts'
import { type Listing, listingOf, MAX_ENTRIES } from './listing.ts'
import type { Round } from './round.ts'

/** 5,000 alerts of the National Weather Service. A guess at more than a week of any one state's. */
const MAX_PAGES = 10

/** The pages of a feed of alerts. All are read at each poll, since nothing says on which of them the news is. */
export class Pages {
  /** Why not all of them were read. */
  fault: string | undefined
  readonly #round: Round

  constructor(round: Round) {
    this.#round = round
  }

  /** The entries of each page after the first, which was found at `url`. */
  async *after(first: Listing, url: string): AsyncGenerator<FeedEntry[]> {
    const seen = new Set([url])
    let [page, base, count] = [first, url, first.entries.length]
    // The National Weather Service links on from its last page, to an empty one.
    for (let number = 2; page.next && page.entries.length > 0; number++) {
      const link = URL.parse(page.next, base)?.href ?? page.next
      if (seen.has(link)) return
      seen.add(link)
      try {
        if (number > MAX_PAGES || count >= MAX_ENTRIES)
          throw new Error(`the limit is ${MAX_PAGES} pages or 20,000 entries. Ask for a smaller area.`)
        const file = await this.#round.download(link, FEED, base)
        ;[page, base] = [await listingOf(file), file.url]
        if (page.kind !== 'alerts' && page.entries.length > 0) throw new Error('it does not list alerts')
      } catch (error) {
        this.fault = `page ${number} was not read: ${messageOf(error)}`
        return
      }
      count += page.entries.length
      yield page.entries.map((entry) => ({
        ...entry,
        link: entry.link && (URL.parse(entry.link, base)?.href ?? entry.link),
      }))
    }
  }
}
