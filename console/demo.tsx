import { createContext, useContext } from 'react'
import type { Demo, Submitted } from '../publisher/api/index.ts'
import { call, refresh } from './api.ts'
import { Act, Select } from './parts/form.tsx'
import { Card } from './parts/page.tsx'
import { go } from './place.ts'
import { useSession } from './session.ts'

const KEY = 'tocsin-demo-key'

export const DemoContext = createContext<Demo | undefined>(undefined)
const useDemo = () => useContext(DemoContext)
export const isDemo = () => sessionStorage.getItem(KEY) !== null

/** Follows the link that the demo prints. */
export async function enterDemo(key: string): Promise<void> {
  await call('POST', 'demo/sessions', { key, user: 'admin' })
  sessionStorage.setItem(KEY, key)
}

export function DemoUsers() {
  const [demo, { name }] = [useDemo(), useSession()]
  if (!demo?.users.some((user) => user.name === name)) return null
  const become = async (user: string) => {
    await call('POST', 'demo/sessions', { key: sessionStorage.getItem(KEY), user })
    if (!location.hash.startsWith('#/plans/')) go()
    refresh()
  }
  return (
    <Select
      label="Demo: act as"
      value={name}
      options={demo.users.map((user) => [user.name, user.label])}
      onValue={become}
    />
  )
}

export function Scenarios() {
  const demo = useDemo()
  if (!demo) return null
  const play = async (name: string) => {
    const { plan, dispatch } = await call<Submitted>('POST', `demo/scenarios/${name}`)
    if (dispatch) go('dispatches', dispatch)
    else go('plans', plan)
  }
  return (
    <Card title="Play a scenario">
      <p className="muted">
        The county is fictional, and nothing leaves this machine. Every district and one school in three runs
        a real client.
      </p>
      <div className="tiles">
        {demo.scenarios.map(({ name, label, title }) => (
          <Act key={name} tone="tile" run={() => play(name)}>
            <span>
              <strong>{label}</strong>
              <small>{title}</small>
            </span>
          </Act>
        ))}
      </div>
    </Card>
  )
}

export function PopupLink({ id, name }: { id: string; name: string }) {
  const url = new Map(Object.entries(useDemo()?.popups ?? {})).get(id)
  return (
    url && (
      <a href={url} target="_blank" rel="noreferrer" aria-label={`Open pop-up of ${name}`}>
        Open pop-up
      </a>
    )
  )
}
