import { type ComponentProps, type ReactNode, useEffect, useId, useRef, useState } from 'react'
import { refresh } from '../api.ts'
import { named } from '../words.ts'

interface Work {
  busy: boolean
  fault?: string
  done?: ReactNode
}

/** Runs one thing at a time, so that a double click acts once. */
export function useWork() {
  const running = useRef(false)
  const [state, setState] = useState<Work>({ busy: false })
  const run = async (work: () => Promise<unknown>, done?: string) => {
    if (running.current) return
    running.current = true
    setState({ busy: true })
    try {
      const said = await work()
      setState({ busy: false, done: typeof said === 'string' ? said : done })
    } catch (error) {
      setState({ busy: false, fault: (error as Error).message })
    }
    running.current = false
    refresh()
  }
  return { ...state, run }
}

export function Outcome({ fault, done }: Pick<Work, 'fault' | 'done'>) {
  const own = useRef<HTMLParagraphElement>(null)
  useEffect(() => {
    if (fault) own.current?.scrollIntoView({ block: 'nearest' })
  }, [fault])
  if (fault)
    return (
      <p className="note fault" role="alert" ref={own}>
        {fault}
      </p>
    )
  return (
    <p className={done ? 'note good' : 'unseen'} role="status">
      {done}
    </p>
  )
}

export interface Values {
  text(name: string): string
  /** Undefined when it was left empty. */
  optional(name: string): string | undefined
  number(name: string): number | undefined
  files(name: string): File[]
  data: FormData
}

function valuesOf(data: FormData): Values {
  const text = (name: string) => String(data.get(name) ?? '').trim()
  return {
    text,
    optional: (name) => text(name) || undefined,
    number: (name) => (text(name) ? Number(text(name)) : undefined),
    files: (name) =>
      data.getAll(name).filter((each): each is File => each instanceof File && each.name !== ''),
    data,
  }
}

interface FormProps {
  action: string
  /** A text that it returns is shown in place of `done`. */
  submit(values: Values): Promise<unknown>
  done?: string
  tone?: string
  /** Empties the fields after a success. */
  reset?: boolean
  /** Beside the main button. */
  also?: ReactNode
  children?: ReactNode
}

export function Form({ action, submit, done, tone = 'primary', reset, also, children }: FormProps) {
  const work = useWork()
  return (
    <form
      className="stack"
      onSubmit={(event) => {
        event.preventDefault()
        event.stopPropagation()
        const form = event.currentTarget
        work.run(async () => {
          const said = await submit(valuesOf(new FormData(form)))
          if (reset) form.reset()
          return said
        }, done)
      }}
    >
      {children}
      <Outcome {...work} />
      <div className="row">
        <button type="submit" className={tone} aria-disabled={work.busy}>
          {work.busy ? 'Working…' : action}
        </button>
        {also}
      </div>
    </form>
  )
}

interface ActProps {
  run(): Promise<unknown>
  done?: string
  tone?: string
  label?: string
  children: ReactNode
}

/** A button that does something at once. */
export function Act({ run, done, tone, label, children }: ActProps) {
  const work = useWork()
  return (
    <>
      <button
        type="button"
        className={tone}
        aria-label={label}
        aria-disabled={work.busy}
        onClick={() => work.run(run, done)}
      >
        {children}
      </button>
      <Outcome {...work} />
    </>
  )
}

export function Button(props: ComponentProps<'button'>) {
  return <button type="button" {...props} />
}

interface Labelled {
  label: string
  hint?: ReactNode
}

interface Input extends Labelled {
  onValue?(value: string): void
}

const changes = (onValue: Input['onValue']) =>
  onValue && (({ target }: { target: { value: string } }) => onValue(target.value))

type Ties = { id: string; 'aria-describedby'?: string }

function Labelled({ label, hint, children }: Labelled & { children(ties: Ties): ReactNode }) {
  const id = useId()
  return (
    <div className="field">
      <label htmlFor={id}>{label}</label>
      {children({ id, 'aria-describedby': hint ? `${id}-hint` : undefined })}
      {hint && <small id={`${id}-hint`}>{hint}</small>}
    </div>
  )
}

type FieldProps = Input & ComponentProps<'input'> & { suggest?: string[] }

export function Field({ label, hint, onValue, suggest, ...input }: FieldProps) {
  return (
    <Labelled label={label} hint={hint}>
      {(ties) => (
        <>
          <input
            {...ties}
            step={input.type === 'number' ? 'any' : undefined}
            list={suggest && `${ties.id}-list`}
            onChange={changes(onValue)}
            {...input}
          />
          {suggest && (
            <datalist id={`${ties.id}-list`}>
              {[...new Set(suggest)].map((each) => (
                <option key={each} value={each} />
              ))}
            </datalist>
          )}
        </>
      )}
    </Labelled>
  )
}

export function Text({ label, hint, onValue, ...area }: Input & ComponentProps<'textarea'>) {
  return (
    <Labelled label={label} hint={hint}>
      {(ties) => <textarea rows={3} dir="auto" onChange={changes(onValue)} {...ties} {...area} />}
    </Labelled>
  )
}

/** A value, or a value and its words. */
export type Option = string | readonly [value: string, label: string]

const pairOf = (option: Option) => (typeof option === 'string' ? ([option, named(option)] as const) : option)

type SelectProps = Input & ComponentProps<'select'> & { options: readonly Option[] }

export function Select({ label, hint, onValue, options, ...select }: SelectProps) {
  return (
    <Labelled label={label} hint={hint}>
      {(ties) => (
        <select onChange={changes(onValue)} {...ties} {...select}>
          {options.map(pairOf).map(([value, words]) => (
            <option key={value} value={value}>
              {words}
            </option>
          ))}
        </select>
      )}
    </Labelled>
  )
}

export function Check({ label, ...input }: { label: string } & ComponentProps<'input'>) {
  return (
    <label className="check">
      <input type="checkbox" {...input} /> {label}
    </label>
  )
}

interface TilesProps {
  legend: string
  options: readonly { value: string; label: string; hint?: string; tone?: string }[]
  value: string | undefined
  onChange(value: string): void
}

/** One choice among a few, each a large target. */
export function Tiles({ legend, options, value, onChange }: TilesProps) {
  const name = useId()
  return (
    <fieldset>
      <legend>{legend}</legend>
      <div className={options.some(({ hint = '' }) => hint.length > 60) ? 'tiles wide' : 'tiles'}>
        {options.map((option) => (
          <label key={option.value} className={`tile ${option.tone ?? ''}`}>
            <input
              type="radio"
              name={name}
              required
              checked={value === option.value}
              onChange={() => onChange(option.value)}
            />
            <span>
              <strong>{option.label}</strong>
              {option.hint && <small>{option.hint}</small>}
            </span>
          </label>
        ))}
      </div>
    </fieldset>
  )
}
