import { type ReactNode, useEffect, useMemo, useState } from 'react'
import type { Answer, Demo, Identity } from '../publisher/api/index.ts'
import { call, type Fault, useLoad, useLostAt } from './api.ts'
import { DemoContext, enterDemo, isDemo } from './demo.tsx'
import icon from './icon.svg'
import { Menu } from './menu.tsx'
import { Dialog } from './parts/dialog.tsx'
import { Guard, Loaded } from './parts/page.tsx'
import { Alarms } from './people/alarms.tsx'
import { Invitation, LogIn, LogInForm } from './people/log-in.tsx'
import { Register } from './people/register.tsx'
import { RequiredSecondFactor } from './people/second-factor.tsx'
import { IS_RETURNING, Returning } from './people/sign-on.tsx'
import { usePlace } from './place.ts'
import { screenAt } from './screens.tsx'
import { DirectoryContext, isOperator, readOrganizations, SessionContext } from './session.ts'
import { OpenCalls } from './warning/help.tsx'
import { when } from './words.ts'

/** Also how soon a screen that asks for nothing else learns that the publisher is gone. */
const SESSION_EVERY_MS = 5000
const DIRECTORY_EVERY_MS = 60_000

const readSession = (route: string): Promise<Identity | null> =>
  call<Identity>('GET', route).catch((fault: Fault) => (fault.status === 401 ? null : Promise.reject(fault)))

export function App() {
  const [first, second = ''] = usePlace()
  const network = useLoad<Answer<'GET /network'>>('network')
  const session = useLoad('session', { read: readSession, everyMs: SESSION_EVERY_MS })
  // A session that lapses must not take a half-written warning with it.
  const [last, setLast] = useState<Identity>()
  if (session.data && session.data !== last) setLast(session.data)
  // It stays until the page is loaded again, or the recovery codes would vanish as they appear.
  const [mustSetUp, setMustSetUp] = useState(false)
  if (session.data?.needsSecondFactor && !mustSetUp) setMustSetUp(true)

  useEffect(() => {
    if (first === 'demo')
      enterDemo(second)
        .catch(() => {})
        .then(() => location.replace(location.pathname))
  }, [first, second])

  const door = (page: ReactNode) => (
    <main className="door stack">
      <p className="brand">
        <img src={icon} alt="" />{' '}
        <span>
          Tocsin<small>{network.data?.name}</small>
        </span>
      </p>
      <Disconnected />
      {page}
    </main>
  )
  if (IS_RETURNING) return door(<Returning />)
  if (first === 'register') return door(<Register />)
  if (first === 'invitation') return door(<Invitation code={second} />)
  if (first === 'demo' || !network.data || session.data === undefined)
    return door(<Loaded from={{ fault: session.fault ?? network.fault }}>{() => null}</Loaded>)
  if (!last || (mustSetUp && !session.data)) return door(<LogIn />)
  if (mustSetUp) return door(<RequiredSecondFactor />)
  return (
    <>
      <Inside key={last.name} session={last} network={network.data} />
      {session.data === null && (
        <Dialog title="Your session has ended" onClose={() => location.reload()}>
          <p>Log in again to carry on where you were.</p>
          <LogInForm user={last.name} />
        </Dialog>
      )}
    </>
  )
}

function Inside({ session, network }: { session: Identity; network: Answer<'GET /network'> }) {
  const place = usePlace()
  const { data: organizations } = useLoad('organizations', {
    read: readOrganizations,
    everyMs: DIRECTORY_EVERY_MS,
  })
  const directory = useMemo(
    () => organizations && new Map(organizations.map((each) => [each.id, each])),
    [organizations],
  )
  const demo = useLoad<Demo>(isDemo() ? 'demo' : undefined, { everyMs: SESSION_EVERY_MS })
  const known = useMemo(() => ({ ...session, network }), [session, network])
  const address = place.join('/')
  useEffect(() => void scrollTo(0, 0), [address])
  return (
    <SessionContext value={known}>
      <DirectoryContext value={directory}>
        <DemoContext value={demo.data}>
          <div className="shell">
            <Menu key={address} place={place} />
            <main>
              <Disconnected />
              {isOperator(session) && (
                <Alarms>
                  <OpenCalls />
                </Alarms>
              )}
              <Guard key={address}>{screenAt(place, session)}</Guard>
            </main>
          </div>
        </DemoContext>
      </DirectoryContext>
    </SessionContext>
  )
}

function Disconnected() {
  const lostAtMs = useLostAt()
  if (!lostAtMs) return null
  return (
    <p className="note caution lost" role="alert">
      <strong>No connection to the publisher since {when(lostAtMs)}.</strong> What you see may be out of date,
      and nothing can be sent from here. Trying again…
    </p>
  )
}
