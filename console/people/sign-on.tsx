import { useEffect, useState } from 'react'
import type { Answer } from '../../publisher/api/index.ts'
import { call, useLoad } from '../api.ts'
import { Copy } from '../parts/copy.tsx'
import { Act, Outcome } from '../parts/form.tsx'
import { Page } from '../parts/page.tsx'
import { HERE } from '../place.ts'
import { when } from '../words.ts'

/** The provider sends the browser back to the console with its answer in the query. */
export const IS_RETURNING = new URLSearchParams(location.search).has('state')

/** With `apart`, in another tab, so that this one keeps what was being written. */
export function SignOnButton({ apart = false }) {
  const { label } = useLoad<Answer<'GET /sign-on/offer'>>('sign-on/offer').data ?? {}
  const start = async () => {
    const { url } = await call<Answer<'POST /sign-on/start'>>('POST', 'sign-on/start', { address: HERE })
    if (apart) open(url, '_blank', 'noopener')
    else location.assign(url)
  }
  return label ? <Act run={start}>Log in with {label}</Act> : null
}

/** The provider's code works once, however often the page is drawn. */
let finishing: Promise<unknown> | undefined

export function Returning() {
  const [fault, setFault] = useState<string>()
  useEffect(() => {
    finishing ??= call('POST', 'sign-on/finish', { address: location.href })
    finishing.then(
      () => location.replace(HERE),
      (error: Error) => setFault(error.message),
    )
  }, [])
  return (
    <Page title={fault ? 'You are not logged in' : 'Logging in…'}>
      <Outcome fault={fault} />
      <p>
        <a href={HERE}>Back to the login</a>
      </p>
    </Page>
  )
}

export function ClientPassword() {
  const [made, setMade] = useState<Answer<'POST /client-passwords'>>()
  return (
    <>
      <div className="row">
        <Act run={async () => setMade(await call('POST', 'client-passwords'))}>
          Get a password for the client
        </Act>
      </div>
      {made && (
        <>
          <Copy what="the client's password" text={made.password} />
          <p className="muted">It works once, until {when(made.expires)}.</p>
        </>
      )}
    </>
  )
}
