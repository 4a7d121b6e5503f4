import { useState } from 'react'
import { encode } from 'uqr'
import type { Answer } from '../../publisher/api/index.ts'
import { call, useLoad } from '../api.ts'
import { Copy } from '../parts/copy.tsx'
import { Dialog } from '../parts/dialog.tsx'
import { Act, Button, Field, Form, type Values } from '../parts/form.tsx'
import { Card, Loaded, Page } from '../parts/page.tsx'
import { Code } from './log-in.tsx'

/** Black on white in every theme, since scanners expect that. */
function QrCode({ text }: { text: string }) {
  const { data, size } = encode(text, { border: 4 })
  const squares = data.flatMap((row, y) => row.map((dark, x) => (dark ? `M${x} ${y}h1v1h-1z` : '')))
  return (
    <svg
      role="img"
      aria-label="QR code for your authenticator app"
      viewBox={`0 0 ${size} ${size}`}
      width={228}
      height={228}
      shapeRendering="crispEdges"
    >
      <rect width={size} height={size} fill="#fff" />
      <path d={squares.join('')} fill="#000" />
    </svg>
  )
}

function SetUp({ onDone }: { onDone(): void }) {
  const present = useLoad<Answer<'GET /second-factor'>>('second-factor')
  const [begun, setBegun] = useState<Answer<'POST /second-factor'>>()
  const [codes, setCodes] = useState<string[]>()
  const begin = async ({ data, text }: Values) =>
    setBegun(await call('POST', 'second-factor', { password: data.get('password'), code: text('code') }))
  const confirm = async ({ text }: Values) =>
    setCodes(
      (await call<Answer<'PUT /second-factor'>>('PUT', 'second-factor', { code: text('code') }))
        .recoveryCodes,
    )
  if (codes)
    return (
      <div className="stack">
        <p className="note caution" role="status">
          Print these recovery codes, and keep them apart from your phone. Each logs you in once without it.
          They are not shown again.
        </p>
        <ol>
          {codes.map((code) => (
            <li key={code}>
              <code>{code}</code>
            </li>
          ))}
        </ol>
        <div className="row">
          <Button className="primary" onClick={onDone}>
            I have kept them
          </Button>
        </div>
      </div>
    )
  if (begun)
    return (
      <Form action="Turn it on" submit={confirm}>
        <p>Scan this with an authenticator app, or type the key into it.</p>
        <QrCode text={begun.uri} />
        <Copy what="the key" text={begun.secret} />
        <Code hint="The six digits that the app now shows." />
      </Form>
    )
  return (
    <Loaded from={present}>
      {({ recoveryCodesLeft: left }) => (
        <Form action={left === undefined ? 'Set it up' : 'Replace it'} submit={begin}>
          <p>
            {left === undefined
              ? 'Each login will also take a code from an app on your phone. That works with no internet.'
              : `You have one. Recovery codes left: ${left}. Replace it to change phones, or to get new codes.`}
          </p>
          <Field label="Password" name="password" type="password" required autoComplete="current-password" />
          {left !== undefined && <Code />}
        </Form>
      )}
    </Loaded>
  )
}

export function MySecondFactor() {
  const [isOpen, setOpen] = useState(false)
  const close = () => setOpen(false)
  return (
    <>
      <Button className="quiet" onClick={() => setOpen(true)}>
        Second factor
      </Button>
      {isOpen && (
        <Dialog title="Second factor" onClose={close}>
          <SetUp onDone={close} />
        </Dialog>
      )}
    </>
  )
}

export function RequiredSecondFactor() {
  const reload = () => location.reload()
  return (
    <Page title="Set up a second factor" lead="This network requires one of operators and admins.">
      <Card>
        <SetUp onDone={reload} />
      </Card>
      <div className="row">
        <Act run={() => call('DELETE', 'session').finally(reload)}>Log out</Act>
      </div>
    </Page>
  )
}
