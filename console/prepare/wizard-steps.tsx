import type { ReactNode } from 'react'
import type { CatalogEntry } from '../../publisher/api/index.ts'
import { useList } from '../api.ts'
import { Button, Check, Field, Select, Tiles } from '../parts/form.tsx'
import { Empty } from '../parts/page.tsx'
import { type KnownHazard, useDirectory } from '../session.ts'
import { named } from '../words.ts'
import { DETAILS, EVERY_ORGANIZATION, PEOPLE, PLACES, type Requirement, type Rule, TESTS } from './rule.ts'

export interface StepProps {
  rule: Rule
  set(change: Partial<Rule>): void
  hazard: KnownHazard
  hazards: KnownHazard[]
}

/** The places that an event of this hazard has. */
export function placesFor({ name, model }: KnownHazard, action: Rule['action']): Rule['place'][] {
  const own: Rule['place'][] =
    name === 'earthquake' ? ['red', 'yellow', 'green'] : model === 'spill' ? ['downwind', 'isolation'] : []
  return [...own, 'area' as const, 'near' as const].filter(
    (place) => action !== 'broadcast' || PLACES[place].broadcast,
  )
}

const toggled = (all: string[], one: string) =>
  all.includes(one) ? all.filter((each) => each !== one) : [...all, one]

function EventStep({ rule, set, hazards }: StepProps) {
  const choose = (name: string) =>
    set({
      hazard: name,
      requirements: [],
      template: hazards.find((each) => each.name === name)?.messageTypes[0],
    })
  return (
    <Tiles
      legend="Which hazard is the rule for?"
      value={rule.hazard}
      options={hazards.map(({ name, title }) => ({ value: name, label: title }))}
      onChange={choose}
    />
  )
}

function ConditionsStep({ rule: { requirements }, set, hazard }: StepProps) {
  const facts = Object.entries(hazard.attributes).map(([name, { type, values }]) => ({
    of: 'fact' as const,
    name,
    label: named(name),
    type,
    values,
  }))
  const local = ['windSpeed', 'windFrom'].map((name) => ({
    of: 'condition' as const,
    name,
    label: `Local ${named(name).toLowerCase()}`,
    type: 'number',
    values: undefined,
  }))
  const subjects = [...facts, ...local]
  const blank = (at: number): Requirement => {
    const { of, name, type, values } = subjects[at] as (typeof subjects)[number]
    return { of, name, test: type === 'number' ? '>' : 'is', value: values?.[0] ?? '' }
  }
  return (
    <>
      <h2>When does it apply?</h2>
      {requirements.length === 0 && <Empty>To every such event. Add a condition to narrow it.</Empty>}
      {requirements.map((each, at) => {
        const index = subjects.findIndex(({ of, name }) => of === each.of && name === each.name)
        const { type, values } = subjects[index] ?? {}
        const change = (to: Partial<Requirement>) =>
          set({ requirements: requirements.with(at, { ...each, ...to }) })
        const value = {
          label: 'Value',
          value: each.value,
          required: true,
          onValue: (value: string) => change({ value }),
        }
        return (
          <fieldset key={[each.of, at].join()} className="stack tight">
            <legend>
              Condition {at + 1}{' '}
              <Button className="quiet" onClick={() => set({ requirements: requirements.toSpliced(at, 1) })}>
                Remove
              </Button>
            </legend>
            <div className="fields">
              <Select
                label="Fact"
                value={index}
                options={subjects.map(({ label }, at) => [String(at), label])}
                onValue={(value) => change(blank(Number(value)))}
              />
              <Select
                label="Test"
                value={each.test}
                options={type === 'number' ? Object.entries(TESTS) : [['is', 'is']]}
                onValue={(value) => change({ test: value as Requirement['test'] })}
              />
              {values ? (
                <Select {...value} options={values} />
              ) : (
                <Field
                  {...value}
                  pattern={type === 'number' ? '-?\\d+(\\.\\d+)?' : undefined}
                  title={type === 'number' ? 'A number, like 6.5' : undefined}
                />
              )}
            </div>
          </fieldset>
        )
      })}
      <div className="row">
        <Button onClick={() => set({ requirements: [...requirements, blank(0)] })}>Add a condition</Button>
      </div>
    </>
  )
}

const ACTIONS = [
  { value: 'message', label: 'Send a message', hint: 'To organizations or people' },
  { value: 'broadcast', label: 'Broadcast', hint: 'To every phone or radio in an area' },
  { value: 'signal', label: 'Signal devices', hint: 'Sirens, bells and machines' },
]

function ActionStep({ rule, set }: StepProps) {
  return (
    <>
      <Tiles
        legend="What should happen?"
        value={rule.action}
        options={ACTIONS}
        onChange={(action) => set({ action: action as Rule['action'] })}
      />
      {rule.action === 'broadcast' && (
        <Select
          label="By"
          value={rule.channels.join()}
          options={['cell', 'radio', ['cell,radio', 'Both']]}
          onValue={(value) => set({ channels: value.split(',') })}
        />
      )}
    </>
  )
}

function TemplateStep({ rule, set, hazard }: StepProps) {
  const templates = useList<CatalogEntry>('templates').data ?? []
  if (rule.action === 'signal')
    return (
      <Field
        label="Signal"
        hint="Each organization says which signals its devices obey."
        suggest={['alarm', 'stop']}
        required
        pattern="\w[\w\-]*"
        value={rule.signal}
        onValue={(value) => set({ signal: value })}
      />
    )
  const instruction = (name: string) => {
    const { texts = {} } = JSON.parse(templates.find((each) => each.name === name)?.text ?? '{}')
    return Object.values<{ instruction: string }>(texts)[0]
      ?.instruction.replace(/\{%.*?%\}/g, '')
      .replace(/\{\{.*?\}\}/g, '…')
  }
  const names = [...new Set([...hazard.messageTypes, rule.template])]
  return (
    <>
      <Tiles
        legend="Which words?"
        value={rule.template}
        options={names.map((value) => ({ value, label: named(value), hint: instruction(value) }))}
        onChange={(template) => set({ template })}
      />
      <Select
        label="Or any other template"
        value=""
        options={[
          ['', 'Choose…'],
          ...templates.map(({ name }) => name).filter((name) => !names.includes(name)),
        ]}
        onValue={(value) => set({ template: value })}
      />
      {rule.action === 'message' && (
        <fieldset>
          <legend>Add for each organization</legend>
          {Object.entries(DETAILS).map(([name, label]) => (
            <Check
              key={name}
              label={label}
              checked={rule.details.includes(name)}
              onChange={() => set({ details: toggled(rule.details, name) })}
            />
          ))}
        </fieldset>
      )}
    </>
  )
}

function RecipientsStep({ rule, set, hazard }: StepProps) {
  const types = new Set([...useDirectory().values()].map(({ type }) => type))
  if (!rule.who.startsWith('*')) types.add(rule.who)
  const who = [
    [EVERY_ORGANIZATION, 'Every organization'] as const,
    ...types,
    ...(rule.action === 'message' ? [[PEOPLE, 'People at risk'] as const] : []),
  ]
  return (
    <>
      <h2>Who is it for?</h2>
      <div className="fields">
        {rule.action !== 'broadcast' && (
          <Select label="Who" value={rule.who} options={who} onValue={(value) => set({ who: value })} />
        )}
        <Select
          label="Where"
          value={rule.place}
          options={placesFor(hazard, rule.action).map((place) => [place, PLACES[place].words])}
          onValue={(value) => set({ place: value as Rule['place'] })}
        />
        {rule.place === 'near' && (
          <Field
            label="Distance (km)"
            type="number"
            min={0.01}
            max={2000}
            required
            defaultValue={rule.km}
            onValue={(value) => set({ km: Number(value) })}
          />
        )}
      </div>
    </>
  )
}

const PRIORITIES = [
  { value: '60', label: 'Highest', hint: '60. Above every starter rule' },
  { value: '40', label: 'High', hint: '40. Like an evacuation' },
  { value: '20', label: 'Normal', hint: '20. Like sheltering in place' },
  { value: '10', label: 'Low', hint: '10. Like “no action needed”' },
]

function PriorityStep({ rule, set }: StepProps) {
  return (
    <>
      <Tiles
        legend="Which rule wins?"
        value={String(rule.priority)}
        options={PRIORITIES}
        onChange={(to) => set({ priority: Number(to) })}
      />
      <p className="muted">
        Each recipient gets one message for an event: that of the rule with the highest priority.
      </p>
    </>
  )
}

export const STEPS: [label: string, Step: (props: StepProps) => ReactNode][] = [
  ['Event', EventStep],
  ['Conditions', ConditionsStep],
  ['Action', ActionStep],
  ['Template', TemplateStep],
  ['Recipients', RecipientsStep],
  ['Priority', PriorityStep],
]
