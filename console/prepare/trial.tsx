import { useState } from 'react'
import type { HazardMap } from '../../core/wire/bundle.ts'
import spill from '../../examples/chlorine-spill.json?raw'
import gridUrl from '../../examples/earthquake-grid.xml?url'
import tsunami from '../../examples/tsunami.json?raw'
import type { CatalogEntry, PastEvent, PlanReport } from '../../publisher/api/index.ts'
import { call, path, useList } from '../api.ts'
import { Check, Field, Form, Select, type Values } from '../parts/form.tsx'
import { Card, Empty } from '../parts/page.tsx'
import { type Directory, useDirectory } from '../session.ts'
import { GroupMap, MessageCard } from '../warning/message.tsx'
import { when } from '../words.ts'

/** Tried as if they were real and had just happened, since an exercise leaves out sirens and radio. */
const SAMPLES: Record<string, { label: string; read(): Promise<string> }> = {
  earthquake: {
    label: 'Sample: magnitude 6.9 earthquake near Ontario, California',
    read: async () => (await (await fetch(gridUrl)).text()).replace('"SCENARIO"', '"ACTUAL"'),
  },
  chemical: {
    label: 'Sample: chlorine spill in Irvine, California',
    async read() {
      const event = JSON.parse(spill)
      return JSON.stringify({
        ...event,
        status: 'Actual',
        time: undefined,
        facts: { ...event.facts, period: 'day', windFrom: 0, windSpeed: 8 },
      })
    },
  },
  tsunami: {
    label: 'Sample: tsunami in southern California',
    read: async () => JSON.stringify({ ...JSON.parse(tsunami), status: 'Actual', time: undefined }),
  },
}

/** An event of any hazard, ten kilometres around a place in the directory. */
function madeUp(hazard: string, directory: Directory): string {
  const [longitude = 0, latitude = 0] =
    [...directory.values()].find(({ position }) => position)?.position ?? []
  const areas = [{ name: 'the sample area', circle: { longitude, latitude, radiusKm: 10 } }]
  return JSON.stringify({ id: 'sample', type: hazard, longitude, latitude, areas })
}

/** Plans an event with a draft policy in place. Nothing is stored or sent. */
export function Trial({ name, text, hazard = 'earthquake' }: CatalogEntry & { hazard?: string }) {
  const directory = useDirectory()
  const past = useList<PastEvent>('events').data ?? []
  const sampled = Object.hasOwn(SAMPLES, hazard)
  const [source, setSource] = useState(sampled ? hazard : 'made up')
  const [tried, setTried] = useState<{ text: string; plan: PlanReport & { map: HazardMap } }>()
  const run = async ({ data, files }: Values) => {
    setTried(undefined)
    const form = new FormData()
    const isPast = past.some(({ plan }) => plan === source)
    if (!isPast)
      form.append('event', files('file')[0] ?? (await SAMPLES[source]?.read()) ?? madeUp(hazard, directory))
    form.append('draft', new File([text], 'draft'))
    const route = path`previews?name=${name || 'draft'}&alone=${!data.has('together')}`
    setTried({ text, plan: await call('POST', route + (isPast ? path`&past=${source}` : ''), form) })
  }
  const options = [
    ...(sampled ? [] : [['made up', 'Sample: this hazard, 10 km around one of your organizations'] as const]),
    ...Object.entries(SAMPLES).map(([key, { label }]) => [key, label] as const),
    ...past.map(({ plan, headline, created }) => [plan, `${when(created)}: ${headline}`] as const),
    ['file', 'An event file…'] as const,
  ]
  const plan = tried?.text === text ? tried.plan : undefined
  return (
    <>
      <Card title="Try it first">
        <Form action="Try it" tone="" submit={run}>
          <Select
            label="On this event"
            hint="Nothing is sent or saved."
            options={options}
            value={source}
            onValue={setSource}
          />
          {source === 'file' && <Field label="Event file" type="file" name="file" required />}
          <Check label="Together with the other policies" name="together" />
        </Form>
        {plan?.warnings.map((warning) => (
          <p key={warning} className="note caution">
            {warning}
          </p>
        ))}
        {plan?.signals.map(({ command, devices }) => (
          <p key={command} className="note">
            The signal “{command}” would go to {devices.length} devices.
          </p>
        ))}
        {plan && plan.event.status !== 'Actual' && (
          <p className="note">This event was a drill, so sirens and radio are left out.</p>
        )}
        {plan?.messages.length === 0 && <Empty>Nobody would get a message for this event.</Empty>}
      </Card>
      {plan && (
        <div className="split">
          <GroupMap messages={plan.messages} map={plan.map} />
          <div className="stack">
            {plan.messages.map((message, at) => (
              <MessageCard key={[message.template, at].join()} message={message} at={at} />
            ))}
          </div>
        </div>
      )}
    </>
  )
}
