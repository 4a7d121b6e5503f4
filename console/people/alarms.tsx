import { type PropsWithChildren, useEffect, useState } from 'react'
import { enSchools } from '../../core/text/phrases/schools-en.ts'
import type { Answer, RaisedAlarm } from '../../publisher/api/index.ts'
import { call, path, useLoad } from '../api.ts'
import { Act } from '../parts/form.tsx'
import { Mode } from '../parts/page.tsx'
import { link } from '../place.ts'
import { when } from '../words.ts'

const ASK_EVERY_MS = 2000
const SOUND_EVERY_MS = 3000
/** More would push every page out of sight. */
const MAX_OPEN = 3

/** Above every page of an operator. It sounds until each alarm is taken. Only live alarms stand above `children`. */
export function Alarms({ children }: PropsWithChildren) {
  const { alarms = [] } = useLoad<Answer<'GET /alarms'>>('alarms', { everyMs: ASK_EVERY_MS }).data ?? {}
  const waiting = alarms.filter(({ waits }) => waits).sort((a, b) => rankOf(a) - rankOf(b))
  const rest = [...waiting.slice(MAX_OPEN), ...alarms.filter(({ waits }) => !waits)]
  const isMuted = useSiren(waiting.some(({ withdrawn }) => !withdrawn))
  const open = waiting.slice(0, MAX_OPEN)
  const live = open.filter((alarm) => rankOf(alarm) === 0)
  const label = 'Alarms from organizations'
  return (
    <>
      {live.length > 0 && (
        <section className="alarms stack" aria-label={label}>
          {live.map((alarm) => (
            <Alarm key={alarm.id} {...alarm} />
          ))}
        </section>
      )}
      {isMuted && <p className="note caution">This browser plays no sound until you click on the page.</p>}
      {children}
      {alarms.length > live.length && (
        <section className="alarms stack" aria-label={live.length > 0 ? 'Other alarms' : label}>
          {open.slice(live.length).map((alarm) => (
            <Alarm key={alarm.id} {...alarm} />
          ))}
          {rest.length > 0 && (
            <details>
              <summary>
                {waiting.length > MAX_OPEN
                  ? `${waiting.length - MAX_OPEN} more alarms wait`
                  : `Alarms that were taken in the last day (${rest.length})`}
              </summary>
              {rest.map((alarm) => (
                <Alarm key={alarm.id} {...alarm} />
              ))}
            </details>
          )}
        </section>
      )}
    </>
  )
}

const rankOf = ({ withdrawn, status }: RaisedAlarm): number => (withdrawn ? 2 : status === 'Actual' ? 0 : 1)

function Alarm({
  id,
  organization,
  name,
  kind,
  note,
  status,
  raised,
  received,
  withdrawn,
  takenBy,
  waits,
  plan,
  unplanned,
}: RaisedAlarm) {
  const isLoud = waits && !withdrawn && status === 'Actual'
  return (
    <div className={`note stack tight ${isLoud ? 'alarm' : 'caution'}`} role={waits ? 'alert' : undefined}>
      <h2>
        {status !== 'Actual' && <Mode status={status} />} {withdrawn ? 'Withdrawn alarm' : 'Alarm'} at{' '}
        <bdi>{organization.name}</bdi>: {enSchools.kinds[kind]}
      </h2>
      {note && <p dir="auto">{note}</p>}
      <p>
        Raised by <bdi>{name}</bdi>, {when(raised)}.
        {received > raised + 60_000 && ` It got here ${when(received)}.`}
        {withdrawn &&
          ` They withdrew it, ${when(withdrawn)}. Any plan or warning that followed it still stands.`}
        {takenBy && ` Taken by ${takenBy}.`}
        {unplanned && ` No plan was made: ${unplanned}`}
      </p>
      <div className="row">
        {waits && (
          <Act tone="primary" run={() => call('PUT', path`alarms/${id}/taken`)}>
            {withdrawn ? 'Noted' : 'I am taking this'}
          </Act>
        )}
        {plan && <a href={link('plans', plan)}>Open its plan</a>}
        <a href={link('organizations', organization.id)}>People at {organization.name}</a>
      </div>
    </div>
  )
}

/** Returns whether the browser keeps it from being heard. */
function useSiren(isOn: boolean): boolean {
  const [isMuted, setMuted] = useState(false)
  useEffect(() => {
    if (!isOn) return
    const audio = new AudioContext()
    const sound = (): void => {
      setMuted(!navigator.userActivation.hasBeenActive && audio.state !== 'running')
      void audio.resume().catch(() => {})
      const [tone, level, startS] = [
        audio.createOscillator(),
        new GainNode(audio, { gain: 0.4 }),
        audio.currentTime,
      ]
      for (let at = 0; at < 6; at++) tone.frequency.setValueAtTime(at % 2 ? 784 : 1175, startS + at / 4)
      tone.connect(level).connect(audio.destination)
      tone.start()
      tone.stop(startS + 1.5)
    }
    sound()
    const timer = setInterval(sound, SOUND_EVERY_MS)
    return () => {
      clearInterval(timer)
      void audio.close()
    }
  }, [isOn])
  return isOn && isMuted
}
