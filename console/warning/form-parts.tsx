// What the forms for a new warning and for saying something have in common.

import type { Status } from '../../core/wire/notice.ts'
import type { PlanView, Submitted } from '../../publisher/api/index.ts'
import { path } from '../api.ts'
import { Check, Field, Tiles, type Values } from '../parts/form.tsx'
import { Card } from '../parts/page.tsx'
import { go } from '../place.ts'

const MODES = [
  { value: 'Exercise', label: 'EXERCISE', hint: 'A drill. Every message says so.', tone: 'exercise' },
  { value: 'Actual', label: 'LIVE', hint: 'A real emergency. People will act.', tone: 'live' },
]

export function StatusTiles({ status, onChange }: { status?: Status; onChange(status: Status): void }) {
  return (
    <Tiles legend="Is it real?" options={MODES} value={status} onChange={(to) => onChange(to as Status)} />
  )
}

export function freshId(prefix: string): string {
  return `${prefix}-${crypto.getRandomValues(new BigUint64Array(1))[0]?.toString(36)}`
}

export function openOutcome({ plan, dispatch }: Submitted): void {
  if (dispatch) go('dispatches', dispatch)
  else go('plans', plan)
}

/** `plan` is the one that is being revised. */
export function Attachments({ plan }: { plan?: PlanView }) {
  return (
    <Card>
      <Field
        label="Pictures, video or documents (optional)"
        hint="They follow the words, which never wait for them."
        type="file"
        name="attachment"
        multiple
      />
      {plan?.attachments.map(({ name }, at) => (
        <Check key={[name, at].join()} label={`Keep ${name}`} name={`keep ${at}`} defaultChecked />
      ))}
    </Card>
  )
}

export function keptAttachments({ data }: Values, plan?: PlanView): Promise<File[]> {
  const kept = [...(plan?.attachments ?? []).entries()].filter(([at]) => data.has(`keep ${at}`))
  return Promise.all(
    kept.map(async ([at, { name, mediaType }]) => {
      const response = await fetch(path`api/v1/plans/${plan?.plan ?? ''}/attachments/${at}`)
      if (!response.ok) throw new Error(`The attachment ${name} could not be read. Untick it, or try again.`)
      return new File([await response.blob()], name, { type: mediaType })
    }),
  )
}
