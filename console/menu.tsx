import { useState } from 'react'
import { call } from './api.ts'
import { DemoUsers } from './demo.tsx'
import icon from './icon.svg'
import { Act, Button } from './parts/form.tsx'
import { link } from './place.ts'
import { screensFor } from './screens.tsx'
import { isOperator, useSession } from './session.ts'
import { named } from './words.ts'

async function logOut(): Promise<void> {
  await call('DELETE', 'session')
  location.replace(location.pathname)
}

export function Menu({ place: [here = ''] }: { place: string[] }) {
  const session = useSession()
  const [open, setOpen] = useState(false)
  const listed = screensFor(session).filter(({ label }) => label)
  return (
    <header className={`menu ${open ? 'open' : ''}`}>
      <div className="row spread">
        <a className="brand" href={link()}>
          <img src={icon} alt="" />{' '}
          <span>
            Tocsin<small>{session.network.name}</small>
          </span>
        </a>
        <Button className="narrow" aria-expanded={open} onClick={() => setOpen(!open)}>
          Menu
        </Button>
      </div>
      {isOperator(session) && (
        <a className="button primary" href={link('new')}>
          New warning
        </a>
      )}
      <nav aria-label="Main">
        {[...Map.groupBy(listed, ({ section = '' }) => section)].map(([section, screens]) => (
          <div key={section}>
            {section && <p>{section}</p>}
            {screens.map(({ at, label }) => (
              <a key={at} href={link(at)} aria-current={at === here ? 'page' : undefined}>
                {label}
              </a>
            ))}
          </div>
        ))}
      </nav>
      <div className="who stack">
        <DemoUsers />
        <div className="row spread">
          <span>
            {session.name}
            <small>{named(session.role)}</small>
          </span>
          <Act tone="quiet" run={logOut}>
            Log out
          </Act>
        </div>
      </div>
    </header>
  )
}
