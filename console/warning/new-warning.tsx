import { useState } from 'react'
import type { Status } from '../../core/wire/notice.ts'
import type { CatalogEntry, Condition, PlanView, Submitted } from '../../publisher/api/index.ts'
import { call, path, useList, useLoad } from '../api.ts'
import { usePosition } from '../map/position-field.tsx'
import { Field, Form, Select, Tiles, type Values } from '../parts/form.tsx'
import { Card, Loaded, Page } from '../parts/page.tsx'
import { type KnownHazard, useHazards } from '../session.ts'
import { named } from '../words.ts'
import { AreaPicker, areasOf, type Drawing, type Tool } from './area-picker.tsx'
import { type Earlier, useOwnEvent } from './event.ts'
import { Attachments, freshId, keptAttachments, openOutcome, StatusTiles } from './form-parts.tsx'
import { Say } from './say.tsx'

const FILE = 'a file'

export function NewWarning({ revises }: { revises: string }) {
  const hazards = useHazards()
  const plan = useLoad<PlanView>(revises ? path`plans/${revises}?details=false` : undefined)
  const event = useOwnEvent(plan.data)
  if (plan.data && event.data?.say) return <Say earlier={{ plan: plan.data, event: event.data }} />
  const ready = !revises || event.data !== undefined
  return (
    <Loaded
      from={{ data: ready ? hazards.data : undefined, fault: hazards.fault ?? plan.fault ?? event.fault }}
    >
      {(all) => (
        <Choices
          hazards={all}
          earlier={plan.data && event.data ? { plan: plan.data, event: event.data } : undefined}
        />
      )}
    </Loaded>
  )
}

function Choices({ hazards, earlier }: { hazards: KnownHazard[]; earlier?: Earlier }) {
  const [status, setStatus] = useState(earlier?.plan.event.status)
  const [name, setName] = useState(earlier?.event.type)
  const hazard = hazards.find((each) => each.name === name)
  const options = [
    ...hazards.map((each) => ({ value: each.name, label: each.title })),
    { value: FILE, label: 'From a file' },
  ]
  return (
    <Page
      reading
      title={earlier ? 'Change facts or area' : 'New warning'}
      status={status}
      lead="Nothing is sent from this page. You will see who gets which words first."
    >
      {!earlier && (
        <Card>
          <StatusTiles status={status} onChange={setStatus} />
          {status && <Tiles legend="What is happening?" options={options} value={name} onChange={setName} />}
        </Card>
      )}
      {earlier && (
        <p className="note">The words are made afresh from the facts, so any edits to them are lost.</p>
      )}
      {status && hazard && <Facts key={hazard.name} hazard={hazard} status={status} earlier={earlier} />}
      {status && name === FILE && <FromFile status={status} />}
    </Page>
  )
}

/** Holds the event for an operator, whatever fast policies there are, and opens its plan. */
async function handIn(event: File, status: Status, { files }: Values, kept: File[] = []): Promise<void> {
  const form = new FormData()
  form.append('event', event)
  for (const field of ['shakemap', 'attachment']) for (const file of files(field)) form.append(field, file)
  for (const file of kept) form.append('attachment', file)
  openOutcome(await call<Submitted>('POST', `events?hold=true&exercise=${status === 'Exercise'}`, form))
}

function FromFile({ status }: { status: Status }) {
  return (
    <Form action="Preview" submit={(values) => handIn(values.files('event')[0] as File, status, values)}>
      <Card>
        <Field
          label="Event file"
          hint="A CAP alert, a USGS earthquake, a ShakeMap grid or Tocsin's JSON event. A file that calls itself an exercise stays one."
          type="file"
          name="event"
          required
        />
        <Field label="ShakeMap (optional)" type="file" name="shakemap" />
        <Field label="Attachments (optional)" type="file" name="attachment" multiple />
      </Card>
    </Form>
  )
}

function toolsFor({ model, name }: KnownHazard): Tool[] {
  if (model === 'spill') return ['point']
  return [...(name === 'earthquake' ? (['point'] as const) : []), 'circle', 'outline', 'named']
}

function Facts({ hazard, status, earlier }: { hazard: KnownHazard; status: Status; earlier?: Earlier }) {
  const before = earlier?.event
  const tools = toolsFor(hazard)
  // One id for as long as the form is open, so that handing it in twice makes one warning.
  const [fresh] = useState(() => ({
    id: freshId(hazard.name),
    time: new Date().toISOString(),
  }))
  const [place, setPlace] = useState(before?.place ?? '')
  const center = usePosition(
    before?.latitude === undefined ? undefined : [before.longitude ?? 0, before.latitude],
  )
  const [drawing, setDrawing] = useState<Drawing>({
    tool: before?.areas?.length && tools.length > 1 ? 'outline' : (tools[0] as Tool),
    radiusKm: '2',
    corners: [],
    chosen: before?.areas ?? [],
  })
  const { tool } = drawing
  const submit = async (values: Values) => {
    const areas = areasOf(drawing, center.position, place)
    if (tool !== 'point' && areas.length === 0)
      throw new Error(
        tool === 'named'
          ? 'Choose an area, and press its “Add” button.'
          : 'Mark the area on the map. An outline needs three corners or more.',
      )
    const given = Object.entries(hazard.attributes).map(([name, { type }]) => [
      name,
      type === 'number' ? values.number(name) : values.optional(name),
    ])
    const { magnitude, ...facts } = Object.fromEntries(given)
    const [longitude, latitude] = ((tool === 'point' || tool === 'circle' || before) && center.position) || []
    const event = {
      ...(before ?? fresh),
      ...{ type: hazard.name, status, place: place.trim(), longitude, latitude, magnitude },
      areas: areas.length > 0 ? areas : undefined,
      facts: { ...before?.facts, ...facts, messageType: values.optional('messageType') },
    }
    await handIn(
      new File([JSON.stringify(event)], 'The form'),
      status,
      values,
      await keptAttachments(values, earlier?.plan),
    )
  }
  return (
    <Form action="Preview" submit={submit}>
      {(Object.keys(hazard.attributes).length > 0 || hazard.messageTypes.length > 1) && (
        <Card title="The facts">
          <div className="fields">
            <Attributes hazard={hazard} known={{ ...before?.facts, magnitude: before?.magnitude }} />
            {tool !== 'point' && hazard.messageTypes.length > 1 && (
              <Select
                label="Message"
                name="messageType"
                options={hazard.messageTypes}
                defaultValue={String(before?.facts?.messageType ?? '')}
              />
            )}
          </div>
        </Card>
      )}
      <Card title="Where">
        <AreaPicker tools={tools} drawing={drawing} onDraw={setDrawing} center={center} onName={setPlace} />
        <Field
          label="Name of the place"
          hint="As people know it. It goes into the message."
          required
          maxLength={500}
          value={place}
          onValue={setPlace}
        />
        {hazard.name === 'earthquake' && (
          <Field
            label="ShakeMap"
            hint="A grid.xml or its zip. The policies choose by the shaking at each place."
            type="file"
            name="shakemap"
            required={tool === 'point' && !before}
          />
        )}
      </Card>
      <Attachments plan={earlier?.plan} />
    </Form>
  )
}

const SPILL_HINTS: Record<string, string> = {
  substance: 'A name, a UN number, or “unknown”.',
  fire: 'Whether a tank is in a fire.',
  size: 'Small is up to 208 litres.',
  container: 'If not known, the worst is assumed.',
  period: 'If not known, it follows from the sun.',
  windFrom: '0 is from the north, 90 from the east.',
}

function Attributes({ hazard, known }: { hazard: KnownHazard; known: Record<string, unknown> }) {
  const spill = hazard.model === 'spill'
  const conditions = useList<Condition>('conditions').data ?? []
  const substances = (useList<CatalogEntry>('substances').data ?? []).flatMap(
    ({ text }): { name: string }[] => JSON.parse(text).substances ?? [],
  )
  return Object.entries(hazard.attributes).map(([name, { type, unit, values }]) => {
    const local = spill ? conditions.find((each) => each.name === name && each.subject === 'here') : undefined
    const required =
      name === 'magnitude' ||
      (spill && (name === 'substance' || name === 'size' || (name === 'windFrom' && !local)))
    const hint = local
      ? `If left empty, the local condition holds: ${local.value}.`
      : spill && SPILL_HINTS[name]
    const field = {
      name,
      label: `${named(name)}${unit ? ` (${unit})` : ''}`,
      hint,
      required,
      defaultValue: String(known[name] ?? ''),
    }
    if (values)
      return <Select key={name} {...field} options={[['', required ? 'Choose…' : 'Not known'], ...values]} />
    return (
      <Field
        key={name}
        {...field}
        type={type}
        suggest={name === 'substance' ? substances.map((each) => each.name) : undefined}
      />
    )
  })
}
