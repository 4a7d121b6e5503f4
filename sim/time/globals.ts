import type { Random } from '../../core/random.ts'
import type { Clock } from './clock.ts'

/** What the wall clock says when a run begins. */
export const EPOCH_MS = Date.UTC(2030, 0, 1)

interface Timer {
  cleared: boolean
  unref(): Timer
}

/** Makes timers, the time and Math.random follow the simulation, for code that takes them from its globals. */
export function virtualizeGlobals(clock: Clock, random: Random): Disposable {
  const start =
    (repeats: boolean) =>
    (action: () => void, delayMs = 0): Timer => {
      const timer: Timer = { cleared: false, unref: () => timer }
      const fire = (): void => {
        if (timer.cleared) return
        if (repeats) clock.after(Math.max(1, delayMs), fire)
        clock.awaitPromises()
        action()
      }
      clock.after(delayMs, fire)
      return timer
    }
  const clear = (timer?: Timer): void => {
    if (timer) timer.cleared = true
  }
  const replacements: [target: object, fields: object][] = [
    [
      globalThis,
      { setTimeout: start(false), setInterval: start(true), clearTimeout: clear, clearInterval: clear },
    ],
    [Date, { now: () => EPOCH_MS + Math.floor(clock.nowMs) }],
    [performance, { now: () => clock.nowMs }],
    [Math, { random }],
  ]
  const originals = replacements.map(([target, fields]) => {
    const original = Object.fromEntries(Object.keys(fields).map((name) => [name, Reflect.get(target, name)]))
    Object.assign(target, fields)
    return { target, original }
  })
  return {
    [Symbol.dispose]() {
      for (const { target, original } of originals) Object.assign(target, original)
    },
  }
}
