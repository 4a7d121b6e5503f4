import { useState } from 'react'
import type { Organization } from '../../publisher/api/index.ts'
import { Button, Field } from '../parts/form.tsx'
import { type Directory, useDirectory } from '../session.ts'

const SHOWN = 5

const plain = (text: string) =>
  text
    .normalize('NFD')
    .replace(/[\u0300-\u036f]/g, '')
    .toLowerCase()
    .trim()

/** Those whose name has every word that was typed, with or without its accents. */
export function matching(directory: Directory, typed: string): Organization[] {
  const words = plain(typed).split(/\s+/).filter(Boolean)
  if (words.length === 0) return []
  return [...directory.values()].filter(({ name }) => {
    const own = plain(name)
    return words.every((word) => own.includes(word))
  })
}

export function OrganizationSearch({
  label,
  onChoose,
}: {
  label: string
  onChoose(chosen: Organization): void
}) {
  const directory = useDirectory()
  const [typed, setTyped] = useState('')
  const found = matching(directory, typed).slice(0, SHOWN)
  const choose = (chosen?: Organization) => {
    if (!chosen) return
    setTyped('')
    onChoose(chosen)
  }
  return (
    <div className="stack tight">
      <Field
        label={label}
        type="search"
        placeholder="Type part of its name"
        autoComplete="off"
        value={typed}
        onValue={setTyped}
        onKeyDown={(event) => {
          if (event.key !== 'Enter') return
          event.preventDefault()
          choose(found[0])
        }}
      />
      {found.map((each) => (
        <Button key={each.id} className="tile" onClick={() => choose(each)}>
          <span>
            {each.name}
            <small>{each.address}</small>
          </span>
        </Button>
      ))}
      {typed.trim() && found.length === 0 && <small role="status">No organization has such a name.</small>}
    </div>
  )
}
