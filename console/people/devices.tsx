import type { DeviceListing } from '../../publisher/api/index.ts'
import { call, path, useList } from '../api.ts'
import { Copy } from '../parts/copy.tsx'
import { Remove } from '../parts/dialog.tsx'
import { Card } from '../parts/page.tsx'
import { Table } from '../parts/table.tsx'
import { HERE } from '../place.ts'
import { useSession } from '../session.ts'
import { when } from '../words.ts'
import { ClientPassword } from './sign-on.tsx'

const nameOf = ({ key, name }: DeviceListing) => name ?? `Device ${key.slice(0, 8)}`

export function DeviceTable({
  route,
  removable,
  empty,
}: {
  route: string
  removable: boolean
  empty: string
}) {
  return (
    <Table
      of="devices"
      rows={useList<DeviceListing>(route, { everyMs: 5000 })}
      step={10}
      keyOf={({ key }) => key}
      search={({ key, name, user, token }) => `${key} ${name} ${user ?? token}`}
      empty={empty}
      columns={{
        Device: (each) => (
          <>
            <bdi>{nameOf(each)}</bdi>
            <small>
              {each.user ?? `Relay ${each.token}`}, key {each.key.slice(0, 8)}, added {when(each.created)}
            </small>
          </>
        ),
        'Last checked in': ({ seen }) => when(seen),
        ' Actions': (each) =>
          removable && (
            <Remove
              name={nameOf(each)}
              effect="It gets no more warnings until someone logs in on it again."
              run={() => call('DELETE', path`devices/${each.key}`)}
            />
          ),
      }}
    />
  )
}

export function MyDevices() {
  const { name, network, signsOn } = useSession()
  return (
    <Card
      title="My devices"
      actions={
        <a className="button" href="receive/">
          Receive warnings in this browser
        </a>
      }
    >
      <DeviceTable
        route={path`devices?user=${name}`}
        removable
        empty="None yet. Use this browser, or install the client on a computer."
      />
      <details>
        <summary>Install the client on a computer</summary>
        <div className="stack tight">
          <p>
            It starts at login and needs no open browser. Install the Tocsin package that your operations
            centre gives out, with “npm install -g”, and run:
          </p>
          <Copy
            what="the login command"
            text={`tocsin client login "${HERE}#${network.root}" --user ${name}`}
          />
          {signsOn && <ClientPassword />}
          <Copy what="the install command" text="tocsin client install" />
        </div>
      </details>
    </Card>
  )
}
