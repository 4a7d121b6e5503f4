import { changeText } from '../../core/text/changes.ts'
import type { ImportChange } from '../../publisher/api/index.ts'
import { noted, Table } from '../parts/table.tsx'

/** What can lose someone comes first. */
const ACTIONS = { remove: 'Removed', change: 'Changed', add: 'Added' }

export function Changes({ changes }: { changes: ImportChange[] }) {
  return (
    <Table
      of="changes"
      rows={Object.keys(ACTIONS).flatMap((wanted) => changes.filter(({ action }) => action === wanted))}
      step={10}
      keyOf={({ id, name }) => `${id} ${name}`}
      search={({ id, name, action, fields }) =>
        [id, name, ACTIONS[action], ...fields.map(changeText)].join(' ')
      }
      empty="Nothing changes."
      columns={{
        Name: ({ id, name }) => (id === name ? name : noted(name, id)),
        Change: ({ action }) => ACTIONS[action],
        Details: ({ fields }) => fields.map((each) => <div key={each.field}>{changeText(each)}</div>),
      }}
    />
  )
}
