import type { Warning } from '../core/inbox.ts'

/** Notes of equal length, in hertz, with 0 for a rest. None is a broadcast attention signal, which law reserves. */
export interface Tune {
  name: string
  notesHz: number[]
  noteMs: number
  /** From 0 to 1. */
  volume: number
}

/** The most pressing first. `everyMs` is from the start of one playing to the next. All the figures are guesses. */
const TUNES = {
  Extreme: { notesHz: [1175, 784, 1175, 784, 1175, 784, 1175, 784], noteMs: 250, volume: 0.9, everyMs: 4000 },
  Severe: { notesHz: [880, 0, 880, 0, 880], noteMs: 220, volume: 0.7, everyMs: 10_000 },
  Moderate: { notesHz: [659, 880], noteMs: 300, volume: 0.5, everyMs: 30_000 },
  drill: { notesHz: [523, 659, 784], noteMs: 220, volume: 0.4, everyMs: 30_000 },
  Minor: { notesHz: [659], noteMs: 400, volume: 0.35, everyMs: 120_000 },
}

/** Played once. An ending is lower and softer than any warning. Only good news ends on a rising chord. */
const CHIMES = {
  'all-clear': { notesHz: [262, 330, 392, 523], noteMs: 380, volume: 0.3 },
  question: { notesHz: [587, 0, 587, 740], noteMs: 200, volume: 0.5 },
  ending: { notesHz: [440, 392], noteMs: 380, volume: 0.3 },
}

const SAMPLES_PER_SECOND = 22_050
/** A note that starts or stops at once clicks. */
const FADE_SAMPLES = 200

/** The tune for the most pressing of these warnings. An exercise never sounds like the real thing. */
export function tuneFor(
  warnings: Pick<Warning, 'status' | 'severity'>[],
): (Tune & { everyMs: number }) | undefined {
  const names = warnings.map(({ status, severity }): string => {
    if (status !== 'Actual') return 'drill'
    return severity === 'Unknown' ? 'Moderate' : severity
  })
  return Object.entries(TUNES)
    .map(([name, tune]) => ({ name, ...tune }))
    .find(({ name }) => names.includes(name))
}

/** What an ending sounds like. */
export function chimeFor(isGoodNews: boolean): Tune {
  const name = isGoodNews ? 'all-clear' : 'ending'
  return { name, ...CHIMES[name] }
}

export const QUESTION_CHIME: Tune = { name: 'question', ...CHIMES.question }

/** A WAV file of 16-bit mono PCM. */
export function waveOf({ notesHz, noteMs, volume }: Tune): Uint8Array<ArrayBuffer> {
  const each = Math.round((SAMPLES_PER_SECOND * noteMs) / 1000)
  const dataBytes = 2 * each * notesHz.length
  const wave = new Uint8Array(44 + dataBytes)
  const view = new DataView(wave.buffer)
  wave.set(new TextEncoder().encode('RIFF....WAVEfmt ....................data'))
  const words = {
    4: 36 + dataBytes,
    16: 16,
    24: SAMPLES_PER_SECOND,
    28: 2 * SAMPLES_PER_SECOND,
    40: dataBytes,
  }
  for (const [at, value] of Object.entries(words)) view.setUint32(Number(at), value, true)
  for (const [at, value] of Object.entries({ 20: 1, 22: 1, 32: 2, 34: 16 }))
    view.setUint16(Number(at), value, true)
  for (const [note, hertz] of notesHz.entries()) {
    for (let at = 0; at < each; at++) {
      const level = volume * Math.min(1, at / FADE_SAMPLES, (each - at) / FADE_SAMPLES)
      const sample = level * Math.sin((2 * Math.PI * hertz * at) / SAMPLES_PER_SECOND)
      view.setInt16(44 + 2 * (note * each + at), sample * 32_767, true)
    }
  }
  return wave
}

/** Repeats a tune for as long as any warning waits. `play` returns a way to cut it short. */
export class Alarm {
  readonly #play: (tune: Tune) => () => void
  #heard = new Set<string>()
  #name: string | undefined
  #timer: ReturnType<typeof setInterval> | undefined
  #hush: (() => void) | undefined

  constructor(play: (tune: Tune) => () => void) {
    this.#play = play
  }

  /** Call whenever the waiting warnings may have changed. A new one is sounded at once. */
  soundFor(waiting: Pick<Warning, 'id' | 'status' | 'severity'>[]): void {
    const tune = tuneFor(waiting)
    const hasNews = waiting.some(({ id }) => !this.#heard.has(id))
    this.#heard = new Set(waiting.map(({ id }) => id))
    if (tune?.name === this.#name && !hasNews) return
    this.#name = tune?.name
    clearInterval(this.#timer)
    this.#hush?.()
    if (!tune) return
    const play = (): void => {
      this.#hush?.()
      this.#hush = this.#play(tune)
    }
    this.#timer = setInterval(play, tune.everyMs)
    play()
  }

  /** Plays a tune once, unless a warning is sounding. */
  chime(tune: Tune): void {
    if (this.#name !== undefined) return
    this.#hush?.()
    this.#hush = this.#play(tune)
  }

  stop(): void {
    this.soundFor([])
    this.#hush?.()
  }
}
