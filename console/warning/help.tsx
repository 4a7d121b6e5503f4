// Calls for help: above every page until someone takes them, and on their dispatch's page for good.

import { useEffect, useState } from 'react'
import type { Heard, HelpCall } from '../../publisher/api/index.ts'
import { call, path, useList, useLoad } from '../api.ts'
import { Act, Button } from '../parts/form.tsx'
import { Card, Mode } from '../parts/page.tsx'
import { link } from '../place.ts'
import { some, when } from '../words.ts'

const SHOWN_AT_FIRST = 3
const RING_EVERY_MS = 10_000
const RING = { notesHz: [988, 740, 988, 740], noteS: 0.18, volume: 0.25 }

export const CHANNEL_WORDS: Record<HelpCall['channel'], string> = {
  client: 'in the client',
  sms: 'by SMS',
  voice: 'on a call',
  link: 'by the link',
  operator: 'noted from a phone call',
}

const isUrgent = ({ kind, withdrawn }: HelpCall) => kind !== 'text' && !withdrawn

const isLive = (each: HelpCall) => isUrgent(each) && (each.status ?? 'Actual') === 'Actual'

export function OpenCalls() {
  const { data: calls = [], fault } = useList<HelpCall>('help', { everyMs: 2000 })
  const [showsAll, setShowsAll] = useState(false)
  const [silenced, setSilenced] = useState<string[]>([])
  const urgent = calls.filter(isUrgent).map(({ id }) => id)
  const ringing = urgent.filter((id) => !silenced.includes(id)).join()
  const isMuted = useRing(ringing)
  // A lost connection or session has its own notice.
  if (fault && fault.status >= 500)
    return <p className="note fault">Calls for help cannot be read. {fault.message}</p>
  if (calls.length === 0) return null
  // Replies to what a school has passed on may be many, and must not crowd every page.
  const first = calls
    .filter(({ kind }) => kind !== 'text')
    .filter((each, at) => at < SHOWN_AT_FIRST || isLive(each))
  const title =
    urgent.length > 0 ? some(urgent.length, 'call for help', 'calls for help') : 'Messages to look at'
  return (
    <section
      className={`card stack tight unprinted help-calls ${urgent.length > 0 ? 'urgent' : ''}`}
      aria-label="Calls for help"
    >
      <header className="row spread">
        <strong role="alert">{title}, not yet taken</strong>
        {ringing && isMuted && <Button>Turn on the sound</Button>}
        {ringing && !isMuted && <Button onClick={() => setSilenced(urgent)}>Silence until the next</Button>}
      </header>
      {(showsAll ? calls : first).map((each) => (
        <OneCall key={each.id} of={each} />
      ))}
      {calls.length > first.length && (
        <div>
          <Button onClick={() => setShowsAll(!showsAll)}>
            {showsAll ? 'Show fewer' : `Show all ${calls.length}`}
          </Button>
        </div>
      )}
    </section>
  )
}

export function PastCalls({ calls }: { calls: HelpCall[] }) {
  if (calls.length === 0) return null
  return (
    <Card title="Calls for help in this incident">
      {calls.map((each) => (
        <OneCall key={each.id} of={each} />
      ))}
    </Card>
  )
}

/** For whoever is about to end the warning. */
export function StillCalling({ dispatch }: { dispatch: string }) {
  const { data, fault } = useLoad<Heard>(path`dispatches/${dispatch}/answers`, { everyMs: 2000 })
  if (fault) return <p className="note fault">Calls for help cannot be read. {fault.message}</p>
  if (!data) return <p className="muted">Looking for calls for help…</p>
  const names = new Set(data.calls.filter(isUrgent).map(({ name }) => name))
  if (names.size === 0) return null
  return (
    <p className="note fault" role="alert">
      Called for help, and not taken that back: <strong dir="auto">{[...names].join(', ')}</strong>. Phone
      them first.
    </p>
  )
}

function whatOf({ kind, withdrawn }: HelpCall): string {
  if (kind === 'unreadable')
    return 'sent an answer that cannot be read here. It may be a call for help: phone them.'
  if (kind === 'text') return 'sent a text that is no reply to a warning of yours.'
  return withdrawn ? 'called for help, and has since said that it is no longer needed.' : 'needs help.'
}

function OneCall({ of }: { of: HelpCall }) {
  const { id, name, person, by, phones, channel, at, notes, dispatch, headline, status, taken } = of
  return (
    <div className="row spread help-call">
      <div className="grow">
        <p>
          {status && status !== 'Actual' && <Mode status={status} />}{' '}
          <strong>
            <bdi>{name}</bdi>
          </strong>{' '}
          {whatOf(of)}
        </p>
        {notes.map((note) => (
          <p key={note}>
            <q dir="auto">{note}</q>
          </p>
        ))}
        <small>
          <bdi>{person ?? by}</bdi>, {CHANNEL_WORDS[channel]}, {when(at)}
          {phones.map((phone) => (
            <span key={phone}>
              {' · '}
              <a href={`tel:${phone}`}>{phone}</a>
            </span>
          ))}
          {dispatch && !taken && (
            <>
              {' · '}
              <a href={link('dispatches', dispatch)}>{headline}</a>
            </>
          )}
        </small>
      </div>
      {taken ? (
        <p>
          Taken by <strong>{taken.by}</strong>, {when(taken.at)}
        </p>
      ) : (
        <Act
          tone="primary"
          label={`Take the call from ${name}`}
          run={() => call('POST', path`help/${id}/take`)}
        >
          Take
        </Act>
      )}
    </div>
  )
}

/** Rings while `calls` names any, and at once when they change. Returns whether the browser holds the sound back. */
function useRing(calls: string): boolean {
  const [isMuted, setMuted] = useState(false)
  useEffect(() => {
    if (!calls) return
    const audio = new AudioContext()
    const ring = () => {
      setMuted(audio.state !== 'running')
      if (audio.state !== 'running') return
      const tone = new OscillatorNode(audio, { type: 'triangle' })
      for (const [at, hertz] of RING.notesHz.entries())
        tone.frequency.setValueAtTime(hertz, audio.currentTime + at * RING.noteS)
      tone.connect(new GainNode(audio, { gain: RING.volume })).connect(audio.destination)
      tone.start()
      tone.stop(audio.currentTime + RING.notesHz.length * RING.noteS)
    }
    // A browser plays nothing until the page has been clicked or typed in.
    const allow = () => void audio.resume()
    const listening = new AbortController()
    for (const type of ['click', 'keyup']) addEventListener(type, allow, listening)
    audio.addEventListener('statechange', ring, listening)
    const timer = setInterval(ring, RING_EVERY_MS)
    ring()
    return () => {
      listening.abort()
      clearInterval(timer)
      audio.close()
    }
  }, [calls])
  return isMuted
}
