import { Component, type PropsWithChildren, type ReactNode, useEffect, useRef } from 'react'
import type { Status } from '../../core/wire/notice.ts'
import type { DispatchListing } from '../../publisher/api/index.ts'
import type { Loading } from '../api.ts'
import { figure } from '../words.ts'

type Withdrawal = DispatchListing['withdraws']

interface PageProps {
  title: string
  lead?: ReactNode
  actions?: ReactNode
  /** Puts the band of a live warning or an exercise above it. */
  status?: Status
  /** It is about the end of a warning. */
  withdraws?: Withdrawal
  /** Keeps it as narrow as a text is to read. */
  reading?: boolean
  children: ReactNode
}

export function Page({ title, lead, actions, status, withdraws, reading, children }: PageProps) {
  const heading = useRef<HTMLHeadingElement>(null)
  useEffect(() => heading.current?.focus({ preventScroll: true }), [])
  useEffect(() => {
    document.title = `${title} · Tocsin`
  }, [title])
  const page = (
    <div className="page stack">
      {status && <Band status={status} withdraws={withdraws} />}
      <header className="row spread">
        <div className="grow">
          <h1 ref={heading} tabIndex={-1} dir="auto">
            {title}
          </h1>
          {lead && <p className="muted">{lead}</p>}
        </div>
        {actions && <div className="row unprinted">{actions}</div>}
      </header>
      {children}
    </div>
  )
  return reading ? <div className="reading">{page}</div> : page
}

export function Card({
  title,
  actions,
  children,
}: PropsWithChildren<{ title?: string; actions?: ReactNode }>) {
  return (
    <section className="card stack">
      {title && (
        <header className="row spread">
          <h2>{title}</h2>
          {actions}
        </header>
      )}
      {children}
    </section>
  )
}

const ENDINGS = {
  'all-clear': 'ALL CLEAR',
  cancel: 'CANCELLATION',
  dropped: 'CANCELLATION',
  'false-alarm': 'FALSE ALARM',
}

export function modeOf(status: Status, withdraws?: Withdrawal): string {
  if (status !== 'Actual') return status.toUpperCase()
  return withdraws ? ENDINGS[withdraws] : 'LIVE'
}

export const toneOf = (status: Status) => (status === 'Actual' ? 'live' : 'exercise')

function colourOf({ status, withdraws }: ModeProps): string {
  if (status !== 'Actual' || !withdraws) return toneOf(status)
  return withdraws === 'all-clear' ? 'all-clear' : 'ending'
}

interface ModeProps {
  status: Status
  withdraws?: Withdrawal
}

/** Live is solid and red, its ending green or grey, and anything else striped and blue. Each says so. */
export function Band({ status, withdraws }: ModeProps) {
  const live = withdraws ? 'This ends a real warning.' : 'A real warning. People will act on it.'
  return (
    <p className={`band ${colourOf({ status, withdraws })}`}>
      <strong>{modeOf(status, withdraws)}</strong>
      {status === 'Actual' ? live : 'Not a real warning. Every message says so.'}
    </p>
  )
}

export function Mode({ status, withdraws }: ModeProps) {
  return <span className={`badge ${colourOf({ status, withdraws })}`}>{modeOf(status, withdraws)}</span>
}

export function Health({ good, children }: { good: boolean; children: ReactNode }) {
  return (
    <span className={`health ${good ? 'good' : 'poor'}`}>
      <span className="unseen">{good ? 'Good: ' : 'Needs attention: '}</span>
      {children}
    </span>
  )
}

export function Empty({ children }: { children: ReactNode }) {
  return <p className="empty">{children}</p>
}

export function Terms({ className, of }: { className?: string; of: [name: string, value: ReactNode][] }) {
  return (
    <dl className={className}>
      {of.map(([name, value], at) => (
        <div key={[name, at].join()}>
          <dt>{name}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  )
}

export function Figures({ counts }: { counts: Record<string, number> }) {
  return <Terms className="figures" of={Object.entries(counts).map(([name, n]) => [name, figure(n)])} />
}

/** Shows what was loaded, or that it is on its way, or why it is not. */
export function Loaded<T>({ from, children }: { from: Loading<T>; children(data: T): ReactNode }) {
  const { data, fault } = from
  if (data === undefined && !fault)
    return (
      <p className="empty loading" role="status">
        Loading…
      </p>
    )
  if (data === undefined)
    return (
      <p className="note fault" role="alert">
        {fault?.message}
      </p>
    )
  return (
    <>
      {fault && fault.status !== 0 && (
        <p className="note fault" role="alert">
          This may be out of date. {fault.message}
        </p>
      )}
      {children(data)}
    </>
  )
}

/** Keeps the menu working when one screen breaks. */
export class Guard extends Component<{ children: ReactNode }, { broken: boolean }> {
  override state = { broken: false }

  static getDerivedStateFromError() {
    return { broken: true }
  }

  override render() {
    if (!this.state.broken) return this.props.children
    return (
      <Page title="This screen failed">
        <p className="note fault">
          Nothing was sent or changed by that. Reload the page, or go to another screen.
        </p>
      </Page>
    )
  }
}
