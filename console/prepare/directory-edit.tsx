import { type ReactNode, useState } from 'react'
import type { DirectoryEdit, EditReport } from '../../publisher/api/index.ts'
import { call, path } from '../api.ts'
import { Dialog } from '../parts/dialog.tsx'
import { Button, Form, type Values } from '../parts/form.tsx'
import { some } from '../words.ts'
import { Changes } from './import-changes.tsx'

interface EditProps {
  opener: string
  title: string
  /** The words of the button that does it. */
  action: string
  tone?: string
  edit(values: Values): DirectoryEdit
  onDone?(edit: DirectoryEdit): void
  children?: ReactNode
}

/** A button for one edit of the directory. It first shows what would change, and then does just that. */
export function EditButton({ opener, title, ...steps }: EditProps) {
  const [isOpen, setOpen] = useState(false)
  return (
    <>
      <Button onClick={() => setOpen(true)}>{opener}</Button>
      {isOpen && (
        <Dialog title={title} onClose={() => setOpen(false)}>
          <Steps
            {...steps}
            onDone={(edit) => {
              setOpen(false)
              steps.onDone?.(edit)
            }}
          />
        </Dialog>
      )}
    </>
  )
}

function Steps({ action, tone, edit, onDone, children }: Omit<EditProps, 'opener' | 'title'>) {
  const [tried, setTried] = useState<{ edit: DirectoryEdit; report: EditReport }>()
  const tryOut = async (values: Values) => {
    const wanted = edit(values)
    setTried({ edit: wanted, report: await call('POST', 'directory-edits?dryRun=true', wanted) })
  }
  const back = <Button onClick={() => setTried(undefined)}>Back</Button>
  return (
    <>
      {/* Only hidden, so that going back finds what was typed. */}
      <div hidden={tried !== undefined}>
        <Form action="Show what changes" submit={tryOut}>
          {children}
        </Form>
      </div>
      {tried && <Effects report={tried.report} />}
      {tried?.report.held.length === 0 ? (
        <Form
          action={action}
          tone={tone}
          also={back}
          submit={async () => {
            await call('POST', path`directory-edits?digest=${tried.report.digest}`, tried.edit)
            onDone?.(tried.edit)
          }}
        />
      ) : (
        tried && <div className="row">{back}</div>
      )}
    </>
  )
}

const takeFocus = (element: HTMLElement | null) => element?.focus()

function Effects({ report: { changes, notes, held, loginsEnded, devicesRevoked } }: { report: EditReport }) {
  const login = loginsEnded > 0 ? [`This ends their login and ${some(devicesRevoked, 'device')}.`] : []
  return (
    <div className="stack">
      <h3 tabIndex={-1} ref={takeFocus}>
        What will change
      </h3>
      {held[0] && (
        <p className="note fault" role="alert">
          This must wait: {held[0]} and must get its ending. End it first, or wait until it expires.
        </p>
      )}
      {[...login, ...notes].map((note) => (
        <p key={note} className="note caution">
          {note}
        </p>
      ))}
      <Changes changes={changes} />
      <p className="muted">An admin can undo this for 30 days, under Directory, Import.</p>
    </div>
  )
}
