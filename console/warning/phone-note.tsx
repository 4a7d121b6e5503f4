// What an operator has learnt by phone.

import { useState } from 'react'
import type { DispatchView, Progress } from '../../publisher/api/index.ts'
import { call, path } from '../api.ts'
import { Dialog } from '../parts/dialog.tsx'
import { Button, Check, Field, Form, Select, Text, type Values } from '../parts/form.tsx'

const HELP = [
  ['', 'Nothing new'],
  ['yes', 'They need help'],
  ['no', 'They no longer need help'],
] as const

/** The dialog stands apart from its openers, since an answer may take a row away while its note is being typed. */
export function usePhoneNote(dispatch: DispatchView) {
  const [open, setOpen] = useState<{ about?: Progress }>()
  return {
    /** Without `about`, the operator picks the organization. */
    opener: (about?: Progress) => (
      <Button aria-label={about && titleOf(about)} onClick={() => setOpen({ about })}>
        {about ? 'Note' : titleOf()}
      </Button>
    ),
    dialog: open && <PhoneNote dispatch={dispatch} about={open.about} close={() => setOpen(undefined)} />,
  }
}

const titleOf = (about?: Progress) => `Note a phone call${about ? ` with ${about.name}` : ''}`

function PhoneNote({ dispatch, about, close }: { dispatch: DispatchView; about?: Progress; close(): void }) {
  const { id, question, organizations } = dispatch
  const save = ({ text, optional, number, data }: Values) =>
    call('POST', path`dispatches/${id}/answers`, {
      organization: about?.id ?? text('organization'),
      note: optional('note'),
      value: number('value'),
      help: optional('help') ? text('help') === 'yes' : undefined,
      acknowledged: data.has('acknowledged'),
    }).then(close)
  const choices = question?.choices?.map((choice, at) => [String(at), choice] as const)
  const answer = { label: 'Their answer', hint: question?.text, name: 'value' }
  return (
    <Dialog title={titleOf(about)} onClose={close}>
      <Form action="Save" submit={save}>
        {!about && <Whom organizations={organizations} />}
        <Text label="What you learnt" name="note" maxLength={1000} />
        {choices && <Select {...answer} options={[['', 'None given'], ...choices]} />}
        {question && !choices && <Field {...answer} type="number" min={0} step={1} />}
        <Select label="Help" name="help" options={HELP} />
        <Check label="They know of the warning, so stop trying others there" name="acknowledged" />
      </Form>
    </Dialog>
  )
}

function Whom({ organizations }: { organizations: Progress[] }) {
  const sorted = organizations.toSorted((a, b) => a.name.localeCompare(b.name))
  const options = sorted.map(({ id, name }) => [id, name] as const)
  return <Select label="Organization" name="organization" required options={[['', 'Choose…'], ...options]} />
}
