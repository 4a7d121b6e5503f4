import { type ComponentProps, type PropsWithChildren, useEffect, useId, useRef, useState } from 'react'
import { Button, Form } from './form.tsx'

export function Dialog({ title, onClose, children }: PropsWithChildren<{ title: string; onClose(): void }>) {
  const [own, id] = [useRef<HTMLDialogElement>(null), useId()]
  useEffect(() => {
    const opener = document.activeElement as HTMLElement | null
    own.current?.showModal()
    return () => opener?.focus()
  }, [own])
  // "Close" comes first and so has the focus: a second press of Enter confirms nothing.
  return (
    <dialog
      ref={own}
      aria-labelledby={id}
      onClose={onClose}
      // Nor does the second half of a double click, wherever it lands.
      onClickCapture={(event) => {
        if (event.detail < 2 || !(event.target instanceof HTMLButtonElement)) return
        event.preventDefault()
        event.stopPropagation()
      }}
    >
      <header className="row spread">
        <h2 id={id}>{title}</h2>
        <Button onClick={onClose}>Close</Button>
      </header>
      {children}
    </dialog>
  )
}

interface AskProps extends Omit<ComponentProps<typeof Form>, 'also'> {
  /** The words of the button that opens it. */
  opener: string
  openerTone?: string
  label?: string
  /** By default the label, or else the opener's words. */
  title?: string
}

/** A button that asks before it acts. The question and its deed stay as they were when it opened. */
export function Ask({ opener, openerTone, label, title = label ?? opener, ...form }: AskProps) {
  const question = { title, ...form }
  const [asked, setAsked] = useState<typeof question>()
  const close = () => setAsked(undefined)
  return (
    <>
      <Button className={openerTone} aria-label={label} onClick={() => setAsked(question)}>
        {opener}
      </Button>
      {asked && (
        <Dialog title={asked.title} onClose={close}>
          <Form {...asked} submit={(values) => asked.submit(values).then(close)} />
        </Dialog>
      )}
    </>
  )
}

export function Remove({ name, effect, run }: { name: string; effect: string; run(): Promise<unknown> }) {
  return (
    <Ask
      opener="Remove"
      openerTone="quiet"
      label={`Remove ${name}`}
      title={`Remove ${name}?`}
      action="Remove"
      tone="danger"
      submit={run}
    >
      <p>{effect}</p>
    </Ask>
  )
}
