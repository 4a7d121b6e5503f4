import { type Random, RandomSet } from '../random.ts'
import { type Contact, MAX_CONTACTS_PER_MESSAGE } from '../wire/link.ts'
import { isHub, type Link } from './link.ts'
import { isPrivate, isPublic } from './sites.ts'

const HUBS_NAMED = 4
const SITE_MEMBERS_NAMED = 8
/** How many addresses a hub dials back at once. */
const MAX_CHECKS = 16

/** An address that a caller claims, to be dialled once and hung up on. */
export interface Check {
  peer: string
  address: string
}

export interface Asker {
  peer?: string
  site: string | undefined
  /** Whether it could use a contact that has no address. */
  webrtc: boolean
}

export interface IntroductionsOptions {
  random: Random
  /** Only a hub has it. */
  check?(check: Check): void
}

/**
 * Names neighbours to each other. Only those linked now are named, so no dead address goes round. Private addresses
 * go to their own site alone, and a member's public one only once this peer has dialled it.
 */
export class Introductions {
  readonly #options: IntroductionsOptions
  readonly #hubs = new RandomSet<Link>()
  readonly #dialable = new RandomSet<Link>()
  readonly #takingOffers = new RandomSet<Link>()
  readonly #sites = new Map<string, RandomSet<Link>>()
  /** For each link, the public addresses that were tried or are to be, and whether they answered. */
  readonly #answers = new Map<Link, Map<string, boolean>>()
  readonly #unchecked: { link: Link; address: string }[] = []
  #checking = 0

  constructor(options: IntroductionsOptions) {
    this.#options = options
  }

  /** About how many members could pass a chunk on to others. */
  get count(): number {
    return this.#dialable.size + this.#takingOffers.size
  }

  /** To be called for a new neighbour, and when its addresses or status change. */
  note(link: Link): void {
    const answers = this.#answers.get(link) ?? new Map<string, boolean>()
    this.#answers.set(link, answers)
    if (link.address && isPublic(link.address)) answers.set(link.address, true)
    for (const address of this.#options.check ? link.addresses.filter(isPublic) : []) {
      // A neighbour that keeps naming new addresses gets no more of our dials.
      if (answers.has(address) || answers.size >= MAX_CHECKS) continue
      answers.set(address, false)
      this.#unchecked.push({ link, address })
    }
    this.#file(link)
    this.#checkMore()
  }

  checked(link: Link | undefined, address: string, answered: boolean): void {
    this.#checking--
    if (link && answered && this.#answers.get(link)?.set(address, true)) this.#file(link)
    this.#checkMore()
  }

  forget(link: Link): void {
    this.#answers.delete(link)
    this.#file(link)
  }

  /** Its public addresses that have answered a dial from here. */
  provenOf(link: Link): string[] {
    return [...(this.#answers.get(link) ?? [])].flatMap(([address, answered]) => (answered ? address : []))
  }

  contactsFor({ peer, site, webrtc }: Asker): Contact[] {
    const contacts = new Map<Link, Contact>()
    const name = (pool: RandomSet<Link> | undefined, most: number): void => {
      const count = Math.min(most, MAX_CONTACTS_PER_MESSAGE - contacts.size)
      const others = pool?.sample(count + 1, this.#options.random).filter((link) => link.peer !== peer)
      for (const link of others?.slice(0, count) ?? []) {
        const contact = this.#contactOf(link, site !== undefined && link.site === site, webrtc)
        if (contact.addresses.length > 0 || contact.webrtc) contacts.set(link, contact)
      }
    }
    const own = site === undefined ? undefined : this.#sites.get(site)
    name(this.#hubs, HUBS_NAMED)
    name(own, SITE_MEMBERS_NAMED)
    // Few dialable members would soon be full, so those who take offers get their share of the list.
    const share = webrtc ? this.#dialable.size / Math.max(1, this.count) : 1
    name(this.#dialable, Math.ceil(share * (MAX_CONTACTS_PER_MESSAGE - contacts.size)))
    if (webrtc) name(this.#takingOffers, Infinity)
    name(own, Infinity)
    return [...contacts.values()]
  }

  #contactOf(link: Link, sameSite: boolean, webrtc: boolean): Contact {
    const { peer, addresses, status } = link
    // A hub's addresses are its administrator's word, and a publisher may not be allowed to dial out.
    const outer = isHub(link) ? addresses.filter(isPublic) : this.provenOf(link)
    const usable = sameSite ? [...addresses.filter(isPrivate), ...outer] : outer
    if (isHub(link)) return { peer, addresses: usable, hub: true }
    if (usable.length > 0 || !webrtc || !status?.webrtc) return { peer, addresses: usable }
    return { peer, addresses: [], webrtc: sameSite ? 'site' : 'outside' }
  }

  #file(link: Link): void {
    const isMember = this.#answers.has(link) && !isHub(link)
    const isDialable = isMember && this.provenOf(link).length > 0
    const takesOffers = isMember && link.status?.webrtc === true
    keep(this.#hubs, link, this.#answers.has(link) && isHub(link))
    keep(this.#dialable, link, isDialable)
    keep(this.#takingOffers, link, takesOffers && !isDialable)
    if (link.site === undefined) return
    const site = this.#sites.get(link.site) ?? new RandomSet<Link>()
    keep(site, link, takesOffers || (isMember && link.addresses.some(isPrivate)))
    if (site.size > 0) this.#sites.set(link.site, site)
    else this.#sites.delete(link.site)
  }

  #checkMore(): void {
    while (this.#checking < MAX_CHECKS) {
      const next = this.#unchecked.shift()
      if (!next) return
      if (!this.#answers.has(next.link)) continue
      this.#checking++
      this.#options.check?.({ peer: next.link.peer, address: next.address })
    }
  }
}

function keep(pool: RandomSet<Link>, link: Link, belongs: boolean): void {
  if (belongs) pool.add(link)
  else pool.delete(link)
}
