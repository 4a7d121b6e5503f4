import { useMemo, useState } from 'react'
import { call } from '../api.ts'
import { MapView } from '../map/map.tsx'
import type { Group } from '../map/marks.ts'
import { PositionField, usePosition } from '../map/position-field.tsx'
import { Field, Form, Select, type Values } from '../parts/form.tsx'
import { Card, Page } from '../parts/page.tsx'
import { link } from '../place.ts'
import { NewPassword, UserName } from './log-in.tsx'

const TYPES = ['school', 'schooldistrict', 'hospital', 'shelter', 'chemicalplant', 'business', 'other']

export function Register() {
  const place = usePosition()
  const [sent, setSent] = useState(false)
  const groups = useMemo(
    (): Group[] => [
      { label: '', mark: 'disc', spots: [{ name: 'Your organization', position: place.position }] },
    ],
    [place.position],
  )
  const apply = async ({ text, optional, data }: Values) => {
    await call('POST', 'registrations', {
      organization: {
        name: text('organization'),
        type: text('type'),
        address: optional('address'),
        position: place.position,
      },
      user: text('user'),
      name: text('name'),
      contact: { channel: 'voice', address: text('phone') },
      password: data.get('password'),
    })
    setSent(true)
  }
  if (sent) {
    return (
      <Page key="sent" title="Your registration is waiting">
        <Card>
          <p>
            The operations centre will check it, and may phone you. Once it is approved, log in and invite
            your decision makers. Until then your organization gets no warnings.
          </p>
          <a href={link()}>Go to the login</a>
        </Card>
      </Page>
    )
  }
  return (
    <Page
      title="Register your organization"
      lead={
        <>
          The operations centre approves each one. Already registered? <a href={link()}>Log in</a>.
        </>
      }
    >
      <Form action="Register" submit={apply}>
        <Card title="The organization">
          <div className="fields">
            <Field label="Name of the organization" name="organization" required maxLength={200} />
            <Select label="Type" name="type" options={TYPES} />
          </div>
          <Field label="Street address" name="address" maxLength={200} autoComplete="street-address" />
          <PositionField label="Position" of={place} required />
          <p className="muted">
            Warnings are chosen by this position, so be exact. Most map apps copy it when you press on your
            building.
          </p>
          <MapView
            label="Map to place the organization on"
            groups={groups}
            steady
            focus={place.typed}
            onPick={place.set}
          />
        </Card>
        <Card title="You, as its manager">
          <div className="fields">
            <Field label="Your name" name="name" required maxLength={200} autoComplete="name" />
            <Field
              label="Phone"
              name="phone"
              type="tel"
              hint="With the country code, like +1 909 555 0100."
              required
              autoComplete="tel"
            />
            <UserName />
            <NewPassword />
          </div>
        </Card>
      </Form>
    </Page>
  )
}
