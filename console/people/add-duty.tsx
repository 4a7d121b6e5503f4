import type { Person } from '../../publisher/api/index.ts'
import { useLoad } from '../api.ts'
import { Select } from '../parts/form.tsx'
import { Loaded } from '../parts/page.tsx'
import { Choice } from '../prepare/choices.tsx'
import { EditButton } from '../prepare/directory-edit.tsx'
import { readPages, useDirectory } from '../session.ts'

const RANKS = Array.from(
  { length: 10 },
  (_, rank) => [String(rank), rank ? `Deputy ${rank}` : 'Decides'] as const,
)

export const usePeople = () => useLoad('people', { read: readPages<Person> })

function AnyPerson() {
  return (
    <Loaded from={usePeople()}>{(all) => <Choice label="Person" name="id" among={all} required />}</Loaded>
  )
}

/** Asks for whichever of the person and the organization is not given. */
export function AddDuty({ person, organization }: { person?: string; organization?: string }) {
  const places = [...useDirectory().values()]
  return (
    <EditButton
      opener="Add a duty"
      title="Add a duty"
      action="Add the duty"
      edit={({ text }) => ({
        action: 'add duty',
        id: person ?? text('id'),
        organization: organization ?? text('organization'),
        rank: Number(text('rank')),
      })}
    >
      <p>For someone who is in the directory already. Their other duties stay.</p>
      {person === undefined && <AnyPerson />}
      {organization === undefined && <Choice label="At" name="organization" among={places} required />}
      <Select label="Duty" name="rank" options={RANKS} />
    </EditButton>
  )
}
