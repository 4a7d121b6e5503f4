import { useState } from 'react'
import { Button, Field } from '../parts/form.tsx'

const SHOWN = 5

export interface Choosable {
  id: string
  name: string
}

interface ChoiceProps {
  label: string
  /** The field of the form that gets the id. */
  name: string
  among: Iterable<Choosable>
  initial?: Choosable
  required?: boolean
}

/** One of very many. Each is shown with its id, since those that are merged often share a name. */
export function Choice({ label, name, among, initial, required }: ChoiceProps) {
  const [chosen, setChosen] = useState(initial)
  const [typed, setTyped] = useState(initial ? textOf(initial) : '')
  const words = chosen ? [] : typed.toLowerCase().split(/\s+/).filter(Boolean)
  const matches = (each: Choosable) => words.every((word) => textOf(each).toLowerCase().includes(word))
  const found = words.length > 0 ? [...among].filter(matches).slice(0, SHOWN) : []
  const set = (text: string, to?: Choosable) => {
    setTyped(text)
    setChosen(to)
  }
  return (
    <div className="stack tight">
      <Field
        label={label}
        type="search"
        placeholder="Type part of a name or id"
        autoComplete="off"
        required={required}
        ref={(input) => input?.setCustomValidity(words.length > 0 ? 'Choose one from the list.' : '')}
        value={typed}
        onValue={set}
      />
      <input type="hidden" name={name} value={chosen?.id ?? ''} />
      {found.map((each) => (
        <Button key={each.id} className="tile" onClick={() => set(textOf(each), each)}>
          {textOf(each)}
        </Button>
      ))}
      {words.length > 0 && found.length === 0 && <small role="status">None matches.</small>}
    </div>
  )
}

const textOf = ({ id, name }: Choosable) => (id === name ? id : `${name} (${id})`)
