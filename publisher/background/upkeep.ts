import { messageOf } from '../../core/refusal.ts'
import { Routine, type RoutineOptions } from '../../node/routine.ts'

/** Repeats `work`, and of a run of failures tells only the first. `failing` says what is then amiss. */
export function upkeep(
  warn: (warning: string) => void,
  failing: string,
  everyMs: RoutineOptions['everyMs'],
  work: RoutineOptions['work'],
): Routine {
  const onError = (error: unknown, failures: number) =>
    failures === 1 && warn(`${failing}: ${messageOf(error)}`)
  return new Routine({ everyMs, work, onError })
}
