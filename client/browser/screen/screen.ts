import { isRelief } from '../../../core/inbox.ts'
import type { Answer } from '../../../core/wire/answer.ts'
import type { BundleText } from '../../../core/wire/bundle.ts'
import { dangersAmong, isGoodNews } from '../../endings.ts'
import { alarmNews, troublesOf } from '../../news.ts'
import type { Deed } from '../../page/school.ts'
import type { PageView, WarningView } from '../../page/view.ts'
import { directionOf, filled } from '../../phrases/phrases.ts'
import { drawAttachments, drawDetails } from './details.ts'
import { arrange, html, Parts } from './dom.ts'
import { isInForce, type Order, orderOf, placeOfAlarm } from './order.ts'
import { Reply } from './reply.ts'
import { School } from './school.ts'
import { drawLanguageChoice, drawQuiet, languagesOf, linkText } from './status.ts'
import { Voice } from './voice.ts'
import { drawAnswer, drawEnded, drawFacts, drawWords, factsOf, toneOf } from './warning.ts'
import './screen.css'
import './warning.css'

/** Where a screen's warnings come from: the client behind a pop-up, or a peer in the same page. */
export interface Source {
  details(id: string): Promise<BundleText | undefined>
  attachmentUrl(id: string, index: number): string | undefined
  answer(id: string, kind: 'seen' | 'acknowledged'): Promise<void>
  reply(id: string, answer: Answer, organization: number): Promise<void>
  /** Raises, withdraws or passes on. A refusal says why not. */
  act(deed: Deed): Promise<void>
}

export interface Scene {
  view?: PageView
  source?: Source
  /** Why the view is not to be trusted, or why there is none. */
  fault?: 'clientGone' | 'locked' | 'elsewhere' | 'insecure'
  /** Parts of the host's own, above and below the warnings. */
  above?(voice: Voice, parts: Parts): HTMLElement | undefined
  below?(voice: Voice, parts: Parts): HTMLElement | undefined
  /** The first neighbour has not had time to answer. */
  connecting?: boolean
}

/** Draws the whole page from a scene, and touches only what has changed. */
export class Screen {
  readonly #parts = new Parts()
  /** Undefined while they are being fetched. */
  readonly #details = new Map<string, BundleText | undefined>()
  readonly #seen = new Set<string>()
  readonly #replies = new Map<string, Reply>()
  readonly #school = new School(this.#parts, () => this.show(this.#scene))
  #liveAlarms = new Set<string>()
  #live = new Set<string>()
  /** The cancellation at the top of the page. */
  #withdrawnBy: string | undefined
  #scene: Scene = {}
  voice = new Voice([])

  constructor() {
    document.addEventListener('visibilitychange', () => this.show(this.#scene))
  }

  show(scene: Scene): void {
    this.#scene = scene
    const { view } = scene
    const chosen = localStorage.getItem('tocsin.language')
    this.voice = new Voice([...(chosen ? [chosen] : []), ...(view?.languages ?? [])])
    const { language } = this.voice.phrases
    Object.assign(document.documentElement, { lang: language, dir: directionOf(language) })
    const order = view && orderOf(view)
    const live = order ? [...order.first, ...order.last] : []
    const [withdrawn] = order?.top ?? []
    const lead = dangersAmong(live)[0]?.texts ?? withdrawn?.cancellation ?? live[0]?.texts
    const alarms = view?.school.alarms.filter(({ state }) => state === 'live') ?? []
    const leading =
      order &&
      alarms.find((alarm) => !dangersAmong(live).some(({ id }) => id === placeOfAlarm(alarm, order)?.id))
    const title = lead ? this.voice.words(lead).headline : 'Tocsin'
    document.title = leading ? alarmNews(leading, this.voice.languages).title : title
    arrange(document.body, [this.#drawHeader(), this.#drawMain(live, order), this.#drawFooter()])
    this.#parts.sweep()
    this.#follow(live)
    if (withdrawn && withdrawn.cancelledBy !== this.#withdrawnBy) scrollTo(0, 0)
    this.#withdrawnBy = withdrawn?.cancelledBy
    if (alarms.some(({ id }) => !this.#liveAlarms.has(id))) scrollTo(0, 0)
    this.#liveAlarms = new Set(alarms.map(({ id }) => id))
  }

  /** A part that is drawn again when `from` or the language changes. */
  #part<T extends Element>(name: string, from: unknown, draw: () => T): T {
    return this.#parts.get(name, [from, this.voice.languages], draw)
  }

  #box(
    name: string,
    tag: keyof HTMLElementTagNameMap,
    attributes: Record<string, string>,
    children: (Element | false | undefined)[],
  ): HTMLElement {
    return arrange(
      this.#parts.get(name, attributes, () => html(tag, attributes)),
      children,
    )
  }

  #text(name: string, tag: keyof HTMLElementTagNameMap, kind: string, text: string): HTMLElement {
    return this.#part(name, text, () => html(tag, { class: kind }, text))
  }

  #drawHeader(): HTMLElement {
    const { view, fault, connecting } = this.#scene
    const { voice } = this
    const troubles = view && !connecting ? troublesOf(view.connection, voice.phrases) : []
    const trouble = fault ? view && voice.phrases[fault] : troubles.join(' ')
    const state = connecting ? voice.phrases.connecting : view && !trouble && `✓ ${voice.phrases.connected}`
    const tags = languagesOf(view)
    const choose = (tag: string): void => {
      localStorage.setItem('tocsin.language', tag)
      this.show(this.#scene)
      document.querySelector('select')?.focus()
    }
    return this.#box('header', 'header', {}, [
      this.#text('network', 'strong', 'network', view?.network ?? 'Tocsin'),
      this.#box('status', 'div', { role: 'status', class: 'status' }, [
        trouble
          ? this.#text('trouble', 'p', 'trouble', `⚠ ${trouble}`)
          : this.#text('state', 'p', 'state', state || ''),
      ]),
      this.#part('language', tags, () => drawLanguageChoice(tags, voice, choose)),
    ])
  }

  #drawMain(live: WarningView[], order?: Order): HTMLElement {
    const { view, fault, above, connecting } = this.#scene
    const { voice } = this
    const own = above?.(voice, this.#parts)
    if (!view || !order) {
      const words = voice.phrases[fault ?? 'connecting']
      return this.#box('main', 'main', {}, [own ?? this.#text('fault', 'h1', 'quiet', words)])
    }
    const { top, first, withdrawn, last, past } = order
    const inForce = live.filter(isInForce).length
    const isSure = !fault && !connecting && view.connection.state === 'connected'
    const isAlarmed = view.school.alarms.some(({ state }) => state === 'live')
    const othersHold =
      (inForce > 0 || isAlarmed) && this.#text('others', 'p', 'prompt', voice.phrases.othersHold)
    const school = this.#school
    const act = async (deed: Deed): Promise<void> => this.#scene.source?.act(deed)
    school.set({ view: view.school, nowMs: view.nowMs, voice, act })
    const alarmsUnder = (...above: (WarningView | undefined)[]): HTMLElement[] =>
      school.alarms((alarm) => alarm.state === 'live' && above.includes(placeOfAlarm(alarm, order)))
    const drawLive = (warning: WarningView): HTMLElement[] => [
      this.#drawLive(warning, view),
      ...alarmsUnder(warning),
    ]
    const endings = (areOwed: boolean): HTMLElement[] => [
      ...[...top, ...withdrawn, ...past]
        .filter(({ id }) => school.isOwed(id) === areOwed)
        .flatMap(({ id, texts }) => school.passingOn(id, voice.words(texts).headline)),
      ...school.alarms(({ id, state }) => state !== 'live' && school.isOwed(id) === areOwed),
    ]
    return this.#box('main', 'main', {}, [
      ...alarmsUnder(undefined),
      top.length > 0 && this.#drawEnded('top', top, view, 'withdrawn'),
      top.length > 0 && othersHold,
      ...alarmsUnder(...top),
      ...(inForce === 0 ? endings(true) : []),
      own,
      inForce > 1 && this.#text('count', 'p', 'count', filled(voice.phrases.moreLive, inForce)),
      live.length === 0 &&
        !isAlarmed &&
        this.#part('quiet', [view.organizations, isSure], () => drawQuiet(view, isSure, voice)),
      ...first.flatMap(drawLive),
      withdrawn.length > 0 && this.#drawEnded('withdrawn', withdrawn, view, 'withdrawn'),
      withdrawn.length > 0 && top.length === 0 && othersHold,
      ...last.flatMap(drawLive),
      ...(inForce > 0 ? endings(true) : []),
      ...endings(false),
      school.raising(),
      past.length > 0 && this.#drawFold('history', voice.phrases.history, past, view),
    ])
  }

  #drawLive(warning: WarningView, { warnings, ...view }: PageView): HTMLElement {
    const { voice } = this
    const { id, severity, organizations, acknowledgement, arrived } = warning
    const details = this.#details.get(id)
    const facts = factsOf(warning, view.nowMs, voice)
    const earlier = warnings.filter((other) => warning.earlier.includes(other.id))
    const { source } = this.#scene
    const acknowledge = async (): Promise<void> => source?.answer(id, 'acknowledged')
    const urlOf = (index: number): string | undefined => source?.attachmentUrl(id, index)
    const alarms = isRelief(warning) ? this.#school.standingAlarms() : []
    const isGood = isGoodNews(warning, warnings) && alarms.length === 0
    const passingOn = this.#school.passingOn(id)
    const isOwed = this.#school.isOwed(id)
    const dangers = isRelief(warning) ? dangersAmong(warnings).map(({ texts }) => texts) : []
    return this.#box(id, 'article', { class: toneOf(warning, isGood) }, [
      this.#part(`${id} words`, [earlier.length, severity, isGood, dangers, alarms], () =>
        drawWords(warning, { isGood, dangers, alarms }, voice),
      ),
      this.#part(`${id} facts`, facts, () => drawFacts(facts)),
      this.#box(`${id} answer`, 'div', { class: 'answer', role: 'status', tabindex: '-1' }, [
        this.#part(`${id} button`, acknowledgement, () =>
          html('div', {}, ...drawAnswer(warning, acknowledge, voice)),
        ),
      ]),
      ...(isOwed ? passingOn : []),
      this.#school.acknowledgements(warning),
      warning.answerable.length > 0 && this.#drawReply(warning),
      ...(isOwed ? [] : passingOn),
      details
        ? this.#part(`${id} details`, organizations, () => drawDetails(warning, details, voice))
        : warning.wantedBytes > 0 &&
          !isRelief(warning) &&
          this.#text(`${id} wait`, 'p', 'coming', voice.phrases.detailsComing),
      details &&
        details.attachments.length > 0 &&
        this.#part(`${id} files`, arrived, () => drawAttachments(warning, details.attachments, urlOf, voice)),
      earlier.length > 0 && this.#drawFold(`${id} earlier`, voice.phrases.earlier, earlier, view),
    ])
  }

  #drawReply(warning: WarningView): HTMLElement {
    const reply = this.#replies.get(warning.id) ?? new Reply()
    this.#replies.set(warning.id, reply)
    return reply.draw(warning, {
      parts: this.#parts,
      voice: this.voice,
      send: async (answer, organization) => this.#scene.source?.reply(warning.id, answer, organization),
      redraw: () => this.show(this.#scene),
    })
  }

  #drawFold(
    name: string,
    title: string,
    warnings: WarningView[],
    view: Pick<PageView, 'nowMs'>,
  ): HTMLElement {
    return this.#box(name, 'details', {}, [
      this.#text(`${name} title`, 'summary', '', `${title} (${warnings.length})`),
      this.#drawEnded(`${name} list`, warnings, view),
    ])
  }

  #drawEnded(
    name: string,
    warnings: WarningView[],
    { nowMs }: Pick<PageView, 'nowMs'>,
    kind = '',
  ): HTMLElement {
    return this.#part(name, [warnings, new Date(nowMs).toDateString()], () =>
      html('ul', { class: kind }, ...warnings.map((warning) => drawEnded(warning, nowMs, this.voice))),
    )
  }

  #drawFooter(): HTMLElement {
    const { view, fault, below } = this.#scene
    return this.#box('footer', 'footer', {}, [
      view && !fault && this.#text('link', 'small', '', linkText(view.connection, this.voice)),
      below?.(this.voice, this.#parts),
    ])
  }

  /** Scrolls to a new warning, reports the ones that are seen, and fetches details. */
  #follow(live: WarningView[]): void {
    const ids = new Set(live.map(({ id }) => id))
    const fresh = live.findIndex(({ id }) => !this.#live.has(id))
    // A lesser warning must not push a graver one that still waits out of sight.
    const wanted = live.findIndex(({ acknowledgement }, at) => at === fresh || acknowledgement === 'none')
    if ((fresh >= 0 && wanted === 0) || this.#live.size > ids.size) scrollTo(0, 0)
    else if (fresh >= 0) document.querySelectorAll('article')[wanted]?.scrollIntoView()
    this.#live = ids
    for (const kept of [this.#details, this.#seen, this.#replies])
      for (const id of kept.keys()) if (!ids.has(id)) kept.delete(id)
    const { source, fault } = this.#scene
    if (!source || fault) return
    for (const { id, arrived } of live) {
      if (document.visibilityState === 'visible' && !this.#seen.has(id)) {
        this.#seen.add(id)
        source.answer(id, 'seen').catch(() => this.#seen.delete(id))
      }
      if (arrived !== 'notice' && !this.#details.has(id)) void this.#fetchDetails(id, source)
    }
  }

  /** A failure is tried again with the next view. */
  async #fetchDetails(id: string, source: Source): Promise<void> {
    this.#details.set(id, undefined)
    const details = await source.details(id).catch(() => undefined)
    if (!details) return void this.#details.delete(id)
    this.#details.set(id, details)
    this.show(this.#scene)
  }
}
