import { readGrant, writeGrant } from '../../core/text/grants.ts'
import type { Answer } from '../../publisher/api/index.ts'
import { call, useLoad } from '../api.ts'
import { Copy } from '../parts/copy.tsx'
import { Ask, Remove } from '../parts/dialog.tsx'
import { Field, Text, type Values } from '../parts/form.tsx'
import { Card } from '../parts/page.tsx'
import { HERE } from '../place.ts'

const FIELDS = ['issuer', 'clientId', 'clientSecret', 'label', 'scopes', 'nameClaim', 'groupsClaim']

async function save({ optional, text }: Values): Promise<void> {
  const roles = text('roles')
    .split(/\s*\n\s*/)
    .map(readGrant)
  await call('PUT', 'sign-on', { ...Object.fromEntries(FIELDS.map((name) => [name, optional(name)])), roles })
}

export function SignOn() {
  const { data } = useLoad<Answer<'GET /sign-on'>>('sign-on')
  if (!data) return null
  const { settings } = data
  const actions = (
    <>
      <Ask opener={settings ? 'Change' : 'Set up'} label="Set up single sign-on" action="Save" submit={save}>
        <p>At your OpenID provider, register a web application with this redirect URI:</p>
        <Copy what="the redirect URI" text={HERE} />
        <Field label="Issuer" name="issuer" type="url" required defaultValue={settings?.issuer} />
        <Field label="Client ID" name="clientId" required defaultValue={settings?.clientId} />
        <Field
          label="Client secret"
          name="clientSecret"
          type="password"
          autoComplete="off"
          required={!settings}
          hint={settings && 'Leave it empty to keep it.'}
        />
        <Text
          label="Roles"
          name="roles"
          required
          hint="One a line, like eoc-duty=operator, or school-heads=decision-maker:ORGANIZATION."
          defaultValue={settings?.roles.map(writeGrant).join('\n')}
        />
        <Field
          label="Name on the button"
          name="label"
          placeholder="single sign-on"
          defaultValue={settings?.label}
        />
        <Field label="Scopes" name="scopes" placeholder="openid profile" defaultValue={settings?.scopes} />
        <Field
          label="Claim with the user name"
          name="nameClaim"
          placeholder="preferred_username"
          hint="One that users cannot change themselves."
          defaultValue={settings?.nameClaim}
        />
        <Field
          label="Claim with the groups"
          name="groupsClaim"
          placeholder="groups"
          defaultValue={settings?.groupsClaim}
        />
      </Ask>
      {settings && (
        <Remove
          name="single sign-on"
          effect="Its users can no longer log in. Their devices go on getting warnings."
          run={() => call('DELETE', 'sign-on')}
        />
      )}
    </>
  )
  return (
    <Card title="Single sign-on" actions={actions}>
      <p>
        {settings ? `By ${settings.issuer}.` : 'Off.'} Keep a local operator with a second factor, for the day
        when the provider cannot be reached.
      </p>
    </Card>
  )
}
