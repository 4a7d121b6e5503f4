import { useRef, useState } from 'react'
import type { CatalogEntry } from '../../publisher/api/index.ts'
import { useList } from '../api.ts'
import { Button } from '../parts/form.tsx'
import { Card, Empty, Loaded, Page } from '../parts/page.tsx'
import { link } from '../place.ts'
import { type KnownHazard, useHazards } from '../session.ts'
import { SavePolicy } from './policies.tsx'
import { EVERY_ORGANIZATION, PEOPLE, type Rule, readRule, sentenceOf, writeRule } from './rule.ts'
import { Trial } from './trial.tsx'
import { placesFor, STEPS } from './wizard-steps.tsx'

function blankRule(hazard: KnownHazard): Rule {
  const unused = { details: [], signal: 'alarm', channels: ['cell'], km: 10 }
  return {
    hazard: hazard.name,
    requirements: [],
    action: 'message',
    template: hazard.messageTypes[0] ?? '',
    ...unused,
    who: EVERY_ORGANIZATION,
    place: placesFor(hazard, 'message')[0] ?? 'area',
    priority: 20,
  }
}

export function Wizard({ name }: { name: string }) {
  const [hazards, policies] = [useHazards(), useList<CatalogEntry>('policies')]
  const stored = readRule(policies.data?.find((each) => each.name === name)?.text ?? '')
  return (
    <Page
      title={name ? `Rule: ${name}` : 'New rule'}
      lead="Six questions. Then try the rule on a map before you save it."
    >
      <Loaded from={{ data: policies.data && hazards.data, fault: hazards.fault ?? policies.fault }}>
        {(all) => {
          const start = name
            ? stored
            : all[0] && blankRule(all.find((each) => each.name === 'earthquake') ?? all[0])
          if (start) return <Questions name={name} start={start} hazards={all} />
          return (
            <Empty>
              The wizard cannot open this rule. <a href={link('policies', name)}>Open it as text</a>.
            </Empty>
          )
        }}
      </Loaded>
    </Page>
  )
}

function Questions({ name, start, hazards }: { name: string; start: Rule; hazards: KnownHazard[] }) {
  const [rule, setRule] = useState(start)
  const [step, setStep] = useState(0)
  const form = useRef<HTMLFormElement>(null)
  const hazardOf = ({ hazard }: Rule) =>
    hazards.find((each) => each.name === hazard) ?? {
      name: hazard,
      title: hazard,
      messageTypes: [],
      attributes: {},
    }
  // An earlier answer can make a later one impossible.
  const set = (change: Partial<Rule>) => {
    const next = { ...rule, ...change }
    const places = placesFor(hazardOf(next), next.action)
    const place = places.includes(next.place) && !change.hazard ? next.place : (places[0] ?? 'area')
    setRule({
      ...next,
      place,
      who: next.who === PEOPLE && next.action === 'signal' ? EVERY_ORGANIZATION : next.who,
    })
  }
  const move = (to: number) => {
    if (form.current?.reportValidity() === false) return
    setStep(to)
    form.current?.focus()
  }
  const Step = STEPS[step]?.[1]
  const text = writeRule(rule)
  return (
    <>
      <nav className="row steps" aria-label="Steps">
        {[...STEPS.map(([label]) => label), 'Try and save'].map((label, at) => (
          <Button key={label} aria-current={at === step ? 'step' : undefined} onClick={() => move(at)}>
            {at + 1}. {label}
          </Button>
        ))}
      </nav>
      <p className="note" role="status">
        {sentenceOf(rule)}
      </p>
      {Step ? (
        <form
          ref={form}
          tabIndex={-1}
          aria-label={STEPS[step]?.[0]}
          onSubmit={(event) => {
            event.preventDefault()
            move(step + 1)
          }}
        >
          <Card>
            <Step rule={rule} set={set} hazard={hazardOf(rule)} hazards={hazards} />
            <div className="row">
              <button type="submit" className="primary">
                Next
              </button>
              {step > 0 && <Button onClick={() => move(step - 1)}>Back</Button>}
            </div>
          </Card>
        </form>
      ) : (
        <>
          <Trial name={name} text={text} hazard={rule.hazard} />
          <SavePolicy name={name} text={text} />
        </>
      )}
    </>
  )
}
