import type { NetworkView } from '../../publisher/api/index.ts'
import { useLoad } from '../api.ts'
import { Card, Figures, Health, Loaded, Page } from '../parts/page.tsx'
import { noted, Table } from '../parts/table.tsx'
import { figure, named, some, when } from '../words.ts'

type Client = NetworkView['clients'][number]

const PATHS: Record<NonNullable<Client['path']>, string> = {
  tcp: 'TCP',
  websocket: 'WebSocket',
  https: 'Plain HTTPS',
  webrtc: 'WebRTC',
  neighbour: 'Through a neighbour',
}
const COMPANY = { site: 'within its site', outside: 'at other sites' }
const STATES = { up: 'Up', unreported: 'Up, callers unknown', down: 'Not linked' }

export function Network() {
  return (
    <Page title="Network" lead="Who a warning would reach now, and by which path.">
      <Loaded from={useLoad<NetworkView>('overlay', { everyMs: 3000 })}>
        {(view) => (
          <>
            {view.troubles.map(({ state, text }) => (
              <p key={text} className={`note ${state === 'problem' ? 'fault' : 'caution'}`}>
                {text}
              </p>
            ))}
            <Card>
              <Figures
                counts={{
                  'Clients reachable now': view.clients.filter(({ path }) => path).length,
                  'Not reachable': view.clients.filter(({ path }) => !path).length,
                  Sites: view.sites.length,
                  'Copies that hubs must send': view.copiesFromHubs,
                }}
              />
            </Card>
            <Hubs hubs={view.hubs} />
            <Sites sites={view.sites} />
            <Clients clients={view.clients} />
          </>
        )}
      </Loaded>
    </Page>
  )
}

function Hubs({ hubs }: Pick<NetworkView, 'hubs'>) {
  const isOnlyPublisher = hubs.filter(({ role }) => role === 'publisher').length === 1
  return (
    <Card title="Hubs">
      <Table
        of="hubs"
        rows={hubs}
        keyOf={({ device }) => device}
        empty="There is no hub."
        columns={{
          Hub: ({ name, role }) => noted(name, named(role)),
          State: ({ state }) => <Health good={state === 'up'}>{STATES[state]}</Health>,
          Load: ({ callers, leaves, limit }) =>
            limit !== null &&
            noted(
              `${figure(callers)} of ${some(limit, 'caller')}`,
              leaves > 0 && `${figure(leaves)} as leaves`,
            ),
          'If it died': ({ state, role, wouldCutOff }) =>
            state === 'up' &&
            noted(
              wouldCutOff > 0
                ? `${some(wouldCutOff, 'client')} would have no hub`
                : 'Every client would still have a hub',
              role === 'publisher' && isOnlyPublisher && 'No new warning could be sent.',
            ),
        }}
      />
    </Card>
  )
}

function Sites({ sites }: Pick<NetworkView, 'sites'>) {
  return (
    <Card title="Sites">
      <Table
        of="sites"
        rows={sites}
        keyOf={({ name }) => name}
        search={({ name }) => name}
        step={10}
        empty="No client is linked."
        columns={{
          Site: ({ name }) => name,
          Clients: ({ clients }) => figure(clients),
          'Feed each other': ({ clients, sharing }) =>
            clients > 1 && (
              <Health good={sharing === clients}>{`${figure(sharing)} of ${figure(clients)}`}</Health>
            ),
          'Ways in': ({ hubs, hasOutsideNeighbours }) =>
            [...hubs, ...(hasOutsideNeighbours ? ['other sites'] : [])].join(', '),
        }}
      />
    </Card>
  )
}

function Clients({ clients }: Pick<NetworkView, 'clients'>) {
  return (
    <Card title="Clients">
      <Table
        of="clients"
        rows={clients.toSorted((a, b) => Number(a.path !== null) - Number(b.path !== null))}
        keyOf={({ key }) => key}
        search={({ user, name, site, path }) =>
          `${user} ${name} ${site} ${path ? PATHS[path] : 'not reachable'}`
        }
        empty="No client has logged in."
        columns={{
          Client: ({ user, name }) => noted(user, name),
          Path: ({ path, hubs, seen }) =>
            noted(
              <Health good={path !== null}>{path ? PATHS[path] : 'Not reachable'}</Health>,
              path ? `to ${hubs.join(' and ')}` : `Last checked in ${when(seen)}`,
            ),
          Site: ({ site }) => site,
          'Other clients': ({ path, company }) =>
            path && (company.map((side) => COMPANY[side]).join(' and ') || 'none'),
        }}
      />
    </Card>
  )
}
