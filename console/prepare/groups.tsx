import { useState } from 'react'
import type { SavedGroup } from '../../publisher/api/index.ts'
import { call, path, useList } from '../api.ts'
import { Dialog, Remove } from '../parts/dialog.tsx'
import { Button, Field, Form, type Values } from '../parts/form.tsx'
import { Card, Page } from '../parts/page.tsx'
import { noted, Table } from '../parts/table.tsx'
import { useDirectory } from '../session.ts'
import { NOBODY, RecipientPicker } from '../warning/recipient-picker.tsx'
import { some } from '../words.ts'

const MAX_NAMED = 5

export function Groups() {
  const directory = useDirectory()
  const groups = useList<SavedGroup>('groups')
  const [editing, setEditing] = useState<{ group?: SavedGroup }>()
  const membersOf = ({ organizations, missing }: SavedGroup) => {
    const names = organizations.flatMap((id) => directory.get(id)?.name ?? [])
    const more = names.length > MAX_NAMED ? ` and ${names.length - MAX_NAMED} more` : ''
    const lost = missing.length > 0 && `${some(missing.length, 'member')} no longer in the directory`
    return noted(names.slice(0, MAX_NAMED).join(', ') + more, lost)
  }
  return (
    <Page
      title="Groups"
      lead="Organizations that you can pick by one name, to say something or for a drill."
      actions={
        <Button className="primary" onClick={() => setEditing({})}>
          New group
        </Button>
      }
    >
      <Card>
        <Table
          of="groups"
          rows={groups}
          keyOf={({ name }) => name}
          search={({ name }) => name}
          empty="No group is saved yet."
          columns={{
            Group: ({ name }) => name,
            Members: membersOf,
            ' Actions': (group) => (
              <>
                <Button
                  className="quiet"
                  aria-label={`Change ${group.name}`}
                  onClick={() => setEditing({ group })}
                >
                  Change
                </Button>
                <Remove
                  name={group.name}
                  effect="Its organizations stay in the directory."
                  run={() => call('DELETE', path`groups/${group.name}`)}
                />
              </>
            ),
          }}
        />
      </Card>
      {editing && <GroupForm {...editing} all={groups.data ?? []} onClose={() => setEditing(undefined)} />}
    </Page>
  )
}

function GroupForm({ group, all, onClose }: { group?: SavedGroup; all: SavedGroup[]; onClose(): void }) {
  const [picks, setPicks] = useState({ ...NOBODY, organizations: group?.organizations ?? [] })
  const save = async ({ text }: Values) => {
    const name = group?.name ?? text('name')
    if (!group && all.some((each) => each.name.toLowerCase() === name.toLowerCase()))
      throw new Error('There is a group of that name. Change that one, or choose another name.')
    if (picks.organizations.length === 0) throw new Error('Pick at least one organization.')
    await call('PUT', path`groups/${name}`, { organizations: picks.organizations })
    onClose()
  }
  return (
    <Dialog title={group ? `Change ${group.name}` : 'New group'} onClose={onClose}>
      <Form action="Save" submit={save}>
        {!group && <Field label="Name" name="name" required maxLength={60} />}
        <RecipientPicker picks={picks} onPick={setPicks} />
      </Form>
    </Dialog>
  )
}
