import type { PlanView, Released } from '../../publisher/api/index.ts'
import { call, path } from '../api.ts'
import { Ask } from '../parts/dialog.tsx'
import { Band, modeOf, toneOf } from '../parts/page.tsx'
import { go, link } from '../place.ts'
import { useOwnEvent } from './event.ts'
import { addressOf, untranslated } from './message.tsx'

export function Decision({ plan }: { plan: PlanView }) {
  const { plan: id, digest, moves, messages, secondPerson, confirmedBy, withdraws } = plan
  const { status } = plan.event
  const revisable = useOwnEvent(plan).data
  const noun = status === 'Actual' && !withdraws ? 'LIVE warning' : modeOf(status, withdraws)
  const verb = moves.includes('approve')
    ? 'Approve and send'
    : moves.includes('confirm')
      ? 'Confirm'
      : moves.includes('release') && 'Send'
  const send = async () => {
    const { dispatch } = await call<Released>('POST', path`plans/${id}/release`, { digest })
    if (dispatch) go('dispatches', dispatch)
  }
  const discard = () => call('POST', path`plans/${id}/discard`).then(() => go())
  const standing = confirmedBy
    ? `Confirmed by ${confirmedBy}. ${verb ? 'It goes out when you approve.' : 'Not sent yet: a second operator must approve it, from their Home.'}`
    : secondPerson && `Needs two people, because ${secondPerson}.`
  return (
    <section className="decision row spread" aria-label="Decision">
      <p className="grow" role="status">
        <strong>{standing || 'Not sent yet.'}</strong>
      </p>
      <div className="row">
        <Ask
          opener="Discard"
          openerTone="quiet"
          title="Discard this plan?"
          action="Discard"
          tone="danger"
          submit={discard}
        >
          <p>Nothing is sent.</p>
        </Ask>
        {revisable && (
          <a className="button" href={link('new', id)}>
            {revisable.say ? 'Change words or recipients' : 'Change facts or area'}
          </a>
        )}
        {verb && (
          <Ask
            opener={`${verb} ${noun}`}
            openerTone={toneOf(status)}
            tone={toneOf(status)}
            title={`${verb} this ${noun}?`}
            action={verb === 'Confirm' ? 'Yes, ask for approval' : 'Yes, send it now'}
            submit={send}
          >
            <Band status={status} withdraws={withdraws} />
            <ul className="list">
              {messages.map((message, at) => (
                <li key={[message.template, at].join()}>
                  <strong dir="auto">{message.texts[0]?.headline}</strong>
                  <small>{addressOf(message)}</small>
                  {message.stale?.[0] && <small>{untranslated(message.stale)}</small>}
                </li>
              ))}
            </ul>
          </Ask>
        )}
      </div>
    </section>
  )
}
