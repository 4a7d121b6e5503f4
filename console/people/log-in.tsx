import { useState } from 'react'
import type { Answer } from '../../publisher/api/index.ts'
import { call, path, useLoad } from '../api.ts'
import { Ask } from '../parts/dialog.tsx'
import { Field, Form, type Values } from '../parts/form.tsx'
import { Card, Loaded, Page } from '../parts/page.tsx'
import { link } from '../place.ts'
import { SignOnButton } from './sign-on.tsx'

export function UserName() {
  return (
    <Field
      label="User name"
      name="user"
      hint="No spaces. An e-mail address will do."
      required
      maxLength={100}
      autoComplete="off"
      autoCapitalize="none"
    />
  )
}

export function NewPassword({ label = 'Password' }) {
  return (
    <Field
      label={label}
      name="password"
      type="password"
      hint="At least 8 characters."
      required
      minLength={8}
      autoComplete="new-password"
    />
  )
}

export function ChangePassword({ user, own }: { user: string; own: boolean }) {
  const save = ({ data }: Values) =>
    call('PUT', path`users/${user}/password`, {
      password: data.get('password'),
      current: data.get('current') ?? undefined,
    })
  return (
    <Ask
      opener={own ? 'Change my password' : 'Reset password'}
      openerTone="quiet"
      title={`New password for ${user}`}
      action="Set the password"
      submit={save}
    >
      {own && (
        <Field
          label="Current password"
          name="current"
          type="password"
          required
          autoComplete="current-password"
        />
      )}
      <NewPassword label="New password" />
      <p className="muted">Other browsers are logged out. Devices go on getting warnings.</p>
    </Ask>
  )
}

export function Code({ hint = 'From your authenticator app, or a recovery code.', autoFocus = false }) {
  return (
    <Field
      label="Code"
      name="code"
      hint={hint}
      required
      autoComplete="one-time-code"
      autoCapitalize="none"
      autoFocus={autoFocus}
    />
  )
}

export function LogInForm({ user }: { user?: string }) {
  const [needsCode, setNeedsCode] = useState(false)
  const logIn = ({ text, data }: Values) =>
    call('POST', 'sessions', {
      user: text('user'),
      password: data.get('password'),
      code: text('code'),
    }).catch((fault: Error) => {
      if (!fault.message.startsWith('A code is needed')) throw fault
      setNeedsCode(true)
    })
  return (
    <Form action="Log in" submit={logIn} also={<SignOnButton apart={user !== undefined} />}>
      <Field
        label="User name"
        name="user"
        required
        autoComplete="username"
        autoCapitalize="none"
        defaultValue={user}
        onValue={() => setNeedsCode(false)}
      />
      <Field label="Password" name="password" type="password" required autoComplete="current-password" />
      {needsCode && <Code autoFocus />}
    </Form>
  )
}

export function LogIn() {
  return (
    <Page title="Log in">
      <Card>
        <LogInForm />
      </Card>
      <p>
        New here? <a href={link('register')}>Register your organization</a> to get its warnings.
      </p>
    </Page>
  )
}

const lookUp = (code: string) =>
  call<Answer<'POST /invitations/look-up'>>('POST', 'invitations/look-up', { code })

export function Invitation({ code }: { code: string }) {
  const accept = async ({ data }: Values) => {
    await call('POST', 'invitations/acceptance', { code, password: data.get('password') })
    location.replace(location.pathname)
    // The form stays busy while the page is replaced, and so never asks after the spent code.
    await new Promise(() => {})
  }
  return (
    <Page title="You are invited">
      <Card>
        <Loaded from={useLoad(code, { read: lookUp })}>
          {({ user, organization }) => (
            <Form action="Accept" submit={accept}>
              <p>
                <strong>{organization}</strong> wants you to get its emergency warnings. Choose a password to
                begin.
              </p>
              <Field label="Your user name" readOnly value={user} autoComplete="username" />
              <NewPassword />
            </Form>
          )}
        </Loaded>
      </Card>
    </Page>
  )
}
