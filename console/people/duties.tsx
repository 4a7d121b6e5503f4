import { useState } from 'react'
import type { Member, OrganizationPlan } from '../../publisher/api/index.ts'
import { call, path } from '../api.ts'
import { Dialog } from '../parts/dialog.tsx'
import { Button, Field, Form, Select, type Values } from '../parts/form.tsx'
import { Card } from '../parts/page.tsx'
import { useHazards } from '../session.ts'

const ANY = '*'
const MAX_DEPUTIES = 9

/** By hazard and person: "0" decides, "1" is the first deputy, and so on. */
type Ranks = Map<string, Map<string, string>>

function ranksOf({ duties }: OrganizationPlan): Ranks {
  const listed = Object.entries(duties).map(([hazard, { deciders, deputies }]) => {
    const ranks = [
      ...deciders.map((id) => [id, '0'] as const),
      ...deputies.map((id, at) => [id, String(at + 1)] as const),
    ]
    return [hazard, new Map(ranks)] as const
  })
  return new Map([[ANY, new Map()], ...listed])
}

export function Duties({ id, stored, members }: { id: string; stored: OrganizationPlan; members: Member[] }) {
  const hazards = useHazards().data ?? []
  const [draft, setDraft] = useState<Ranks>()
  const [asked, setAsked] = useState<{ leaving: Member[]; store(): Promise<void> }>()
  const ranks = draft ?? ranksOf(stored)
  const titleOf = (hazard: string) =>
    hazard === ANY
      ? ranks.size > 1
        ? 'Every other hazard'
        : 'Every hazard'
      : (hazards.find(({ name }) => name === hazard)?.title ?? hazard)
  const deputies = Array.from(
    { length: Math.min(MAX_DEPUTIES, members.length - 1) },
    (_, at) => [String(at + 1), `Deputy ${at + 1}`] as const,
  )
  const save = async ({ number }: Values) => {
    const duties = [...ranks].flatMap(([hazard, own]) => {
      const named = members
        .flatMap((each) => (own.get(each.id) ? { id: each.id, rank: Number(own.get(each.id)) } : []))
        .sort((a, b) => a.rank - b.rank)
      const those = (deputy: boolean) =>
        named.filter(({ rank }) => rank > 0 === deputy).map((each) => each.id)
      if (those(false).length === 0)
        throw new Error(
          `${titleOf(hazard)}: choose someone who decides. Nobody else does, so nothing was saved.`,
        )
      return [[hazard, { deciders: those(false), deputies: those(true) }]]
    })
    const store = async () => {
      await call('PUT', path`organizations/${id}/plan`, {
        ...stored,
        duties: Object.fromEntries(duties),
        escalateAfterMinutes: number('minutes'),
      })
      setDraft(undefined)
      setAsked(undefined)
    }
    const isIn = (all: Ranks, { id }: Member) => [...all.values()].some((own) => own.get(id))
    const leaving = members.filter((each) => isIn(ranksOf(stored), each) && !isIn(ranks, each))
    if (leaving.length > 0) return setAsked({ leaving, store })
    await store()
    return 'Saved.'
  }
  const others = hazards.filter(({ name }) => !ranks.has(name))
  return (
    <Card title="Who decides">
      {!stored.duties[ANY] && !stored.dialler && (
        <p className="note caution">
          Nobody is on duty{ranks.size > 1 && ' for other hazards'}, so a warning rings no phone here. It
          shows only on computers that are on.
        </p>
      )}
      <Form action="Save who decides" submit={save}>
        <p className="muted">
          Every warning pops up at once on everyone's computer. This sets whose phone and mail are tried:
          first those who decide and then, while nobody acknowledges, each deputy in turn.
        </p>
        {Array.from(ranks, ([hazard, own]) => (
          <fieldset key={hazard} className="words">
            <legend className="unseen">{titleOf(hazard)}</legend>
            <div className="row spread">
              <h3>{titleOf(hazard)}</h3>
              {hazard !== ANY && (
                <Button
                  className="quiet"
                  onClick={() => setDraft(new Map([...ranks].filter(([each]) => each !== hazard)))}
                >
                  Remove
                </Button>
              )}
            </div>
            <div className="fields">
              {members.map((each) => (
                <Select
                  key={each.id}
                  label={each.name}
                  value={own.get(each.id) ?? ''}
                  options={[['', 'No duty'], ['0', 'Decides'], ...deputies]}
                  onValue={(value) => setDraft(new Map(ranks).set(hazard, new Map(own).set(each.id, value)))}
                />
              ))}
            </div>
          </fieldset>
        ))}
        <div className="fields">
          <Select
            label="Other people for one hazard"
            value=""
            options={[['', 'Choose a hazard…'], ...others.map(({ name, title }) => [name, title] as const)]}
            onValue={(value) => setDraft(new Map(ranks).set(value, new Map(ranks.get(ANY))))}
          />
          <Field
            label="Minutes to wait for an answer"
            name="minutes"
            type="number"
            min={0.01}
            max={1440}
            placeholder="5"
            defaultValue={stored.escalateAfterMinutes}
          />
        </div>
      </Form>
      {asked && (
        <Dialog title="End these duties?" onClose={() => setAsked(undefined)}>
          <Form action="End the duties" tone="danger" submit={asked.store}>
            {asked.leaving.map(({ id, name, role }) => (
              <p key={id}>
                {name} is no longer rung or mailed for this organization.{' '}
                {role
                  ? 'If they log in for it, its warnings still show on their computer.'
                  : 'They leave this page, and an operator can put them back with “Add a duty”.'}
              </p>
            ))}
          </Form>
        </Dialog>
      )}
    </Card>
  )
}
