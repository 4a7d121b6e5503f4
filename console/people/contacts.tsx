import type { Person } from '../../publisher/api/index.ts'
import { call, path } from '../api.ts'
import { Ask } from '../parts/dialog.tsx'
import { Act, Field, Select } from '../parts/form.tsx'
import { Card, Health } from '../parts/page.tsx'
import { noted, Table } from '../parts/table.tsx'
import { named } from '../words.ts'

/** With `theirs`, it speaks to an operator about someone else. */
export function Contacts({ person: { id, contacts }, theirs }: { person: Person; theirs?: boolean }) {
  const save = (all: { channel: string; address: string }[]) =>
    call('PUT', path`people/${id}`, { contacts: all })
  const adding = (
    <Ask
      opener="Add a contact"
      action="Add"
      submit={({ text }) => save([...contacts, { channel: text('channel'), address: text('address') }])}
    >
      <Select label="Channel" name="channel" options={['sms', 'email', 'voice', 'fax']} />
      <Field
        label="Number or address"
        name="address"
        hint="A number from abroad needs its country code, like +1 909 555 0100."
        required
      />
    </Ask>
  )
  return (
    <Card title="Phone and e-mail" actions={adding}>
      <Table
        of="contacts"
        rows={contacts.map((contact, at) => ({ ...contact, at }))}
        keyOf={({ channel, address }) => `${channel} ${address}`}
        empty={`None yet. Add a mobile number${theirs ? '' : ', for when you are away from your computer'}.`}
        columns={{
          'Tried in this order': ({ channel, address }) => noted(address, named(channel)),
          State: ({ verifiedMs }) => (
            <Health good={verifiedMs !== undefined}>{verifiedMs ? 'Checked' : 'Not checked'}</Health>
          ),
          ' Actions': (contact) => {
            const { at, address, verifiedMs } = contact
            const others = contacts.toSpliced(at, 1)
            return (
              <>
                {!verifiedMs && (
                  <Ask
                    opener="Check"
                    openerTone="quiet"
                    label={`Check ${address}`}
                    action="Confirm the code"
                    submit={({ text }) =>
                      call('POST', path`people/${id}/verification`, { code: text('code') })
                    }
                  >
                    <div className="row">
                      <Act
                        done="A code is on its way."
                        run={() => call('POST', path`people/${id}/contacts/${at}/code`)}
                      >
                        Send {theirs ? 'them' : 'me'} a code
                      </Act>
                    </div>
                    <Field
                      label="The code"
                      name="code"
                      inputMode="numeric"
                      autoComplete="one-time-code"
                      required
                    />
                  </Ask>
                )}
                {at > 0 && (
                  <Act
                    tone="quiet"
                    label={`Move up ${address}`}
                    run={() => save(others.toSpliced(at - 1, 0, contact))}
                  >
                    Move up
                  </Act>
                )}
                <Act tone="quiet" label={`Remove ${address}`} run={() => save(others)}>
                  Remove
                </Act>
              </>
            )
          },
        }}
      />
    </Card>
  )
}
