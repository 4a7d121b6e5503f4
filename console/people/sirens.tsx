import { unsentSignals } from '../../core/text/signals.ts'
import type { CatalogEntry, OrganizationPlan } from '../../publisher/api/index.ts'
import { call, path, useList } from '../api.ts'
import { Ask, Remove } from '../parts/dialog.tsx'
import { Field, Select, type Values } from '../parts/form.tsx'
import { Card, Empty } from '../parts/page.tsx'
import { noted, Table } from '../parts/table.tsx'
import { isOperator, useSession } from '../session.ts'

type Device = OrganizationPlan['devices'][number]

const FORMATS = [
  ['cap', 'CAP'],
  ['edxl', 'CAP inside EDXL-DE'],
] as const

/** The rest of a webhook's address often holds a secret. */
const hostOf = (url: string) => (URL.canParse(url) ? new URL(url).origin : '')

/** The plan is read again first, so that what someone else has saved meanwhile stays. */
async function change(id: string, part: (plan: OrganizationPlan) => Partial<OrganizationPlan>) {
  const route = path`organizations/${id}/plan`
  const plan = await call<OrganizationPlan>('GET', route)
  await call('PUT', route, { ...plan, ...part(plan) })
}

const Address = ({ url }: { url?: string }) => (
  <Field
    label="Web address"
    name="url"
    type="url"
    hint="The publisher posts to it."
    required
    maxLength={2000}
    defaultValue={url}
  />
)

export function Dialler({ id, stored: { dialler } }: { id: string; stored: OrganizationPlan }) {
  const save = ({ text }: Values) =>
    change(id, () => ({ dialler: { url: text('url'), format: text('format') as 'cap' } }))
  const actions = (
    <div className="row">
      <Ask opener={dialler ? 'Change the dialler' : 'Add a dialler'} action="Save the dialler" submit={save}>
        <Address url={dialler?.url} />
        <Select label="Format" name="format" options={FORMATS} defaultValue={dialler?.format} />
      </Ask>
      {dialler && (
        <Remove
          name="the dialler"
          effect="It gets no new warnings."
          run={() => change(id, () => ({ dialler: undefined }))}
        />
      )}
    </div>
  )
  return (
    <Card title="Dialler" actions={actions}>
      {dialler ? (
        <p>{hostOf(dialler.url)} gets each warning first.</p>
      ) : (
        <Empty>
          None. A dialler is the organization's own calling system, which gets each warning first.
        </Empty>
      )}
    </Card>
  )
}

function UnsentSignals({ devices }: { devices: Device[] }) {
  const policies = useList<CatalogEntry>('policies').data
  return (policies ? unsentSignals(devices, policies) : []).map((remark) => (
    <p key={remark} className="note caution">
      {remark}
    </p>
  ))
}

export function Sirens({ id, stored }: { id: string; stored: OrganizationPlan }) {
  const readsPolicies = isOperator(useSession())
  const form = (old?: Device) => ({
    action: 'Save the siren',
    submit: ({ text }: Values) =>
      change(id, ({ devices }) => {
        const device = {
          name: text('name'),
          url: text('url'),
          signals: text('signals')
            .split(/[\s,]+/)
            .filter(Boolean),
        }
        const at = devices.findIndex(({ name }) => name === old?.name)
        if (devices.some(({ name }, other) => name === device.name && other !== at))
          throw new Error(`There is already a siren "${device.name}". Choose another name.`)
        return { devices: at < 0 ? [...devices, device] : devices.with(at, device) }
      }),
    children: (
      <>
        <Field
          label="Name"
          name="name"
          hint="One word, like yard-siren."
          required
          pattern="\w[\w\-]{0,63}"
          defaultValue={old?.name}
        />
        <Address url={old?.url} />
        <Field
          label="Signals that it obeys"
          name="signals"
          hint="As policies name them, with commas between."
          required
          defaultValue={old?.signals.join(', ')}
        />
      </>
    ),
  })
  return (
    <Card title="Sirens and machines" actions={<Ask opener="Add a siren" {...form()} />}>
      {readsPolicies && <UnsentSignals devices={stored.devices} />}
      <Table
        of="sirens"
        rows={stored.devices}
        keyOf={({ name }) => name}
        empty="None. A policy's signal can set off a siren, a radio or a machine."
        columns={{
          Siren: ({ name, url }) => noted(name, hostOf(url)),
          Obeys: ({ signals }) => signals.join(', '),
          ' Actions': (each) => (
            <>
              <Ask opener="Change" openerTone="quiet" label={`Change ${each.name}`} {...form(each)} />
              <Remove
                name={each.name}
                effect="No new warning sets it off."
                run={() =>
                  change(id, ({ devices }) => ({ devices: devices.filter(({ name }) => name !== each.name) }))
                }
              />
            </>
          ),
        }}
      />
    </Card>
  )
}
