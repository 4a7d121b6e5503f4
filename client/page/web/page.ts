import type { DetailsView, PageView, WarningView } from '../view.ts'
import { html } from './dom.ts'
import { drawWarning } from './warning.ts'

const secret = await findSecret()
const details = new Map<string, DetailsView | undefined>()
const seen = new Set<string>()
let view: PageView | undefined
let drawn = ''

async function findSecret(): Promise<string> {
  const given = new URLSearchParams(location.hash.slice(1))
  history.replaceState(null, '', '/')
  const ticket = given.get('ticket')
  const answer = ticket ? await fetch(`/api/v1/ticket?secret=${ticket}`, { method: 'POST' }) : undefined
  const found: string = answer?.ok
    ? (await answer.json()).secret
    : (given.get('secret') ?? localStorage.getItem('secret') ?? '')
  localStorage.setItem('secret', found)
  return found
}

function urlOf({ id }: WarningView, part: string): string {
  return `/api/v1/warnings/${id}/${part}?secret=${secret}`
}

function showConnection(text: string, trouble: boolean): void {
  document.querySelector('#connection')?.replaceChildren(text)
  document.querySelector('header')?.classList.toggle('trouble', trouble)
}

/** Redraws only when something changed, so that focus and selection stay put. */
function draw(): void {
  if (!view) return
  const { warnings } = view
  const state = JSON.stringify([warnings, warnings.map(({ id }) => details.get(id) !== undefined)])
  if (state === drawn) return
  drawn = state
  const [first] = warnings.filter((warning) => warning.state === 'live')
  document.title = first?.texts[0]?.headline ?? 'Tocsin'
  document.querySelector('main')?.replaceChildren(
    ...(first ? [] : [html('p', { class: 'quiet' }, 'No warning is in force for you.')]),
    ...warnings.map((warning) =>
      drawWarning(warning, details.get(warning.id), {
        attachment: (index) => urlOf(warning, `attachments/${index}`),
        acknowledge: () => void fetch(urlOf(warning, 'acknowledged'), { method: 'POST' }),
      }),
    ),
  )
}

async function follow(warning: WarningView): Promise<void> {
  if (document.visibilityState === 'visible' && !seen.has(warning.id)) {
    seen.add(warning.id)
    void fetch(urlOf(warning, 'seen'), { method: 'POST' })
  }
  if (warning.arrived === 'notice' || details.has(warning.id)) return
  details.set(warning.id, undefined)
  try {
    details.set(warning.id, await (await fetch(urlOf(warning, 'details'))).json())
  } catch {
    details.delete(warning.id)
  }
  draw()
}

const events = new EventSource(`/api/v1/events?secret=${secret}`)
events.addEventListener('error', () =>
  showConnection('NOT CONNECTED to the Tocsin client. What you see may be out of date.', true),
)
events.addEventListener('message', ({ data }) => {
  view = JSON.parse(data) as PageView
  document.querySelector('#network')?.replaceChildren(view.network)
  showConnection(view.connection.text, view.connection.state !== 'connected')
  draw()
  for (const warning of view.warnings) if (warning.state === 'live') void follow(warning)
})
