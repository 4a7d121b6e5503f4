// The pop-up: a window onto the client that runs on this computer.
import type { PageView } from '../../page/view.ts'
import { Screen, type Source } from '../screen/screen.ts'

const secret = await findSecret()
const urlOf = (route: string): string => `/api/v1/${route}?secret=${secret}`
const screen = new Screen()
const source: Source = {
  details: async (id) => (await call(`warnings/${id}/details`, 'GET')).json(),
  attachmentUrl: (id, index) => urlOf(`warnings/${id}/attachments/${index}`),
  answer: async (id, kind) => void (await call(`warnings/${id}/${kind}`, 'POST')),
  reply: async (id, answer, organization) =>
    void (await call(`warnings/${id}/answer`, 'POST', JSON.stringify({ answer, organization }))),
  async act(deed) {
    const response = await fetch(urlOf('school'), { method: 'POST', body: JSON.stringify(deed) })
    const answer = await response.json()
    if (!response.ok) throw new Error(answer.error)
    // The stream may be behind this answer.
    view = answer as PageView
    screen.show({ view, source })
  },
}
let view: PageView | undefined

/** Takes the secret out of the address, where the history and a glance would find it. */
async function findSecret(): Promise<string> {
  const given = new URLSearchParams(location.hash.slice(1))
  history.replaceState(null, '', '/')
  const ticket = given.get('ticket')
  const answer = ticket
    ? await fetch(`/api/v1/ticket?secret=${ticket}`, { method: 'POST' }).catch(() => {})
    : undefined
  const found: string = answer?.ok
    ? (await answer.json()).secret
    : (given.get('secret') ?? localStorage.getItem('secret') ?? '')
  localStorage.setItem('secret', found)
  return found
}

async function call(route: string, method: string, body?: string): Promise<Response> {
  const response = await fetch(urlOf(route), { method, body })
  if (!response.ok) throw new Error(`the client answered ${response.status}`)
  return response
}

function reportWindow(): void {
  if (events.readyState !== EventSource.OPEN) return
  call(`window/${document.hasFocus() ? 'front' : 'behind'}`, 'POST').catch(() => {})
}

screen.show({})
const events = new EventSource(urlOf('events'))
events.addEventListener('open', reportWindow)
events.addEventListener('message', ({ data }) => {
  view = JSON.parse(data) as PageView
  screen.show({ view, source })
})
events.addEventListener('error', () => {
  const wasRefused = events.readyState === EventSource.CLOSED
  screen.show({ view, source, fault: wasRefused && !view ? 'locked' : 'clientGone' })
})
events.addEventListener('superseded', () => {
  events.close()
  screen.show({ fault: 'elsewhere' })
  window.close()
})
for (const change of ['focus', 'blur']) addEventListener(change, reportWindow)
addEventListener('hashchange', () => location.reload())
