import { isRelief } from '../core/inbox.ts'
import { Alarm, chimeFor, QUESTION_CHIME, type Tune } from './alarm.ts'
import { isGoodNews } from './endings.ts'
import type { ClientEvents, Receiver } from './receiver.ts'

/** Sounds until every live warning is acknowledged, and once for an ending or a later question. Returns how to stop. */
export function soundWarnings(receiver: Receiver, play: (tune: Tune) => () => void): () => void {
  const alarm = new Alarm(play)
  let chime: Tune | undefined
  const note = (...[warning]: ClientEvents['alert']): void => {
    if (isRelief(warning)) chime = chimeFor(isGoodNews(warning, receiver.warnings()))
  }
  const ask = (): void => {
    chime = QUESTION_CHIME
  }
  // The chime waits for the update, which first stops the alarm of the warning that has ended.
  const follow = (): void => {
    const raised = receiver.colleagues.alarms().filter(({ sounds }) => sounds)
    alarm.soundFor([
      ...receiver.unacknowledged().filter((warning) => !isRelief(warning)),
      ...raised.map(({ id, status }) => ({ id, status, severity: 'Extreme' as const })),
    ])
    if (chime) alarm.chime(chime)
    chime = undefined
  }
  receiver.on('alert', note).on('question', ask).on('update', follow)
  return () => {
    receiver.off('alert', note).off('question', ask).off('update', follow)
    alarm.stop()
  }
}
