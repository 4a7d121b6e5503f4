import { useState } from 'react'
import type { Answer, Drill, Picks, PreparedMessage, SavedGroup } from '../../publisher/api/index.ts'
import { call, path, useList, useLoad } from '../api.ts'
import { Dialog } from '../parts/dialog.tsx'
import { Field, Form, Select, Text, Tiles, type Values } from '../parts/form.tsx'
import { RecipientPicker } from '../warning/recipient-picker.tsx'

const KINDS = [
  { value: 'drill', label: 'Drill', hint: 'It sounds, marked EXERCISE.' },
  { value: 'silent', label: 'Silent test', hint: 'Every client answers, and none shows it.' },
]

export const REPEATS = {
  day: 'Every day',
  weekday: 'Monday to Friday',
  week: 'Every week',
  month: 'Monthly, same weekday',
}

export function DrillForm({ drill, all, onClose }: { drill?: Drill; all: Drill[]; onClose(): void }) {
  const prepared = useList<PreparedMessage>('prepared-messages').data
  const groups = useList<SavedGroup>('groups').data
  const timeZone = useLoad<Answer<'GET /settings'>>('settings').data?.timeZone
  const [kind, setKind] = useState<string>(drill?.kind ?? 'drill')
  const [message, setMessage] = useState(drill?.text ? '' : (drill?.prepared ?? 'lockdown'))
  const [picks, setPicks] = useState<Picks>({
    organizations: drill?.organizations ?? [],
    groups: drill?.groups ?? [],
  })
  const save = async ({ text, optional, number }: Values) => {
    const name = drill?.name ?? text('name')
    if (!drill && all.some((each) => each.name === name))
      throw new Error('There is a drill of that name. Change that one, or choose another name.')
    const words = message ? { prepared: message } : { text: text('text'), language: drill?.language }
    const said = kind === 'drill' && { ...picks, ...words, minutes: number('minutes') }
    await call('PUT', path`drills/${name}`, { kind, first: text('first'), every: optional('every'), ...said })
    onClose()
  }
  return (
    <Dialog title={drill ? `Change ${drill.name}` : 'Schedule a drill'} onClose={onClose}>
      <Form action="Save" submit={save}>
        {!drill && <Field label="Name" name="name" required maxLength={60} />}
        <Tiles legend="Kind" options={KINDS} value={kind} onChange={setKind} />
        <div className="fields">
          <Field
            label="First run"
            hint={timeZone && `In ${timeZone}`}
            type="datetime-local"
            name="first"
            required
            defaultValue={drill?.first}
          />
          <Select
            label="Repeats"
            name="every"
            options={[['', 'Never'], ...Object.entries(REPEATS)]}
            defaultValue={drill?.every}
          />
        </div>
        {kind === 'drill' && (
          <>
            <div className="fields">
              <Select
                label="Message"
                options={[
                  ...(prepared?.map(({ name }) => name) ?? [message].filter(Boolean)),
                  ['', 'Your own words'],
                ]}
                value={message}
                onValue={setMessage}
              />
              <Field
                label="Minutes until the all-clear"
                type="number"
                name="minutes"
                min={1}
                max={240}
                step={1}
                defaultValue={drill?.minutes ?? 15}
              />
            </div>
            {!message && (
              <Text label="Your words" name="text" required maxLength={2000} defaultValue={drill?.text} />
            )}
            <RecipientPicker picks={picks} onPick={setPicks} groups={groups} />
          </>
        )}
      </Form>
    </Dialog>
  )
}
