import { useState } from 'react'
import type { Organization } from '../../publisher/api/index.ts'
import { Button, Field } from '../parts/form.tsx'
import { useDirectory } from '../session.ts'

const SHOWN = 5

export function OrganizationSearch({
  label,
  onChoose,
}: {
  label: string
  onChoose(chosen: Organization): void
}) {
  const directory = useDirectory()
  const [typed, setTyped] = useState('')
  const words = typed.toLowerCase().split(/\s+/).filter(Boolean)
  const matches = ({ name }: Organization) => words.every((word) => name.toLowerCase().includes(word))
  const found = words.length > 0 ? [...directory.values()].filter(matches).slice(0, SHOWN) : []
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
      {words.length > 0 && found.length === 0 && (
        <small role="status">No organization has such a name.</small>
      )}
    </div>
  )
}
