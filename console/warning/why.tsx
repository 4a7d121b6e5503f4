import type { Explanation } from '../../publisher/api/index.ts'
import { path, useLoad } from '../api.ts'
import { Dialog } from '../parts/dialog.tsx'
import { Loaded } from '../parts/page.tsx'
import { TESTS } from '../prepare/rule.ts'
import { useDirectory } from '../session.ts'
import { named } from '../words.ts'

const VERDICTS: Record<Explanation['rules'][number]['verdict'], string> = {
  chosen: 'chose this',
  outranked: 'applies too, but gives way to a higher priority',
  'not a recipient': 'is for others',
  filtered: 'is held back by their category',
  removed: 'applies, but an operator left them out',
  silent: 'is not about this event',
  fault: 'failed',
}

/** The goals that the starter catalog and the wizard write, in words. Any other is shown as its author wrote it. */
function plain(goal: string): string | undefined {
  const [, name = '', inside = ''] = /^(\w+)\((.*)\)$/.exec(goal) ?? []
  const [first = '', second = '', third = ''] = inside.split(/,\s*/).map((each) => each.replaceAll("'", ''))
  const [, left, test = '', right] = /^(\w[\w.]*)\s*(>=|=<|>|<)\s*([\d.]+)$/.exec(goal) ?? []
  if (left) return `${/^\d/.test(left) ? left : 'that'} ${TESTS[test as keyof typeof TESTS]} ${right}`
  const words = new Map(
    Object.entries({
      organization: '',
      person: '',
      shakemap: 'there is a ShakeMap',
      event: `the hazard is ${named(second).toLowerCase()}`,
      magnitude: `the magnitude is ${second}`,
      fact: `${named(second).toLowerCase()} is ${third}`,
      messageType: `the event asks for “${named(second)}”`,
      orgType: `its type is ${named(second).toLowerCase()}`,
      inarea: 'it is in the warned area',
      inzone: `it is in the ${second} zone`,
      inredregion: 'it is in the red region',
      inyellowregion: 'it is in the yellow region',
      ingreenregion: 'it is in the green region',
      intensity: 'its shaking is known',
      distance: 'its distance is known',
      within: `a ${named(second).toLowerCase()} is within ${first} km`,
    }),
  )
  return words.get(name) ?? goal
}

export function Why({ plan, id, onClose }: { plan: string; id: string; onClose(): void }) {
  const name = useDirectory().get(id)?.name ?? id
  const explanation = useLoad<Explanation>(path`plans/${plan}/explanations/${id}`)
  return (
    <Dialog title={name} onClose={onClose}>
      <Loaded from={explanation}>
        {({ template, measures: { intensity, distanceKm }, rules }) => (
          <>
            <p>
              <strong>{template ? `Gets “${named(template)}”.` : 'Gets no message.'}</strong>
              {distanceKm !== undefined && ` It is ${distanceKm} km from the event.`}
              {intensity !== undefined && ` The shaking there has intensity ${intensity}.`}
            </p>
            <ul className="list">
              {rules
                .filter(({ verdict }) => verdict !== 'silent')
                .map(({ rule, action, verdict, because = '', facts }) => (
                  <li key={`${rule} ${action}`}>
                    The policy {rule}
                    {action && ` (${named(action)})`} {VERDICTS[verdict]}.
                    <small>
                      {verdict === 'chosen' && `Because ${facts.map(plain).filter(Boolean).join('; ')}.`}
                      {verdict === 'not a recipient' && `It is not true that ${plain(because) || because}.`}
                      {verdict !== 'chosen' && verdict !== 'not a recipient' && because}
                    </small>
                  </li>
                ))}
            </ul>
          </>
        )}
      </Loaded>
    </Dialog>
  )
}
