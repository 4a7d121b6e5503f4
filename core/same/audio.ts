// The sound of an EAS message, after 47 CFR 11.31.

import { concat } from '../bytes.ts'

export const SAMPLE_RATE_HZ = 22_050

const BIT_S = 0.00192
const PREAMBLE = Array<number>(16).fill(0xab)
const ATTENTION_HZ = [853, 960]
/** The least that the rule allows: the words should come soon. */
const ATTENTION_S = 8
const AMPLITUDE = 0.8 * 32_767

/** A WAV file. `speech` is 16-bit little-endian mono at `SAMPLE_RATE_HZ`. */
export function sameAudio(header: string, parts: { attention: boolean; speech?: Uint8Array }): Uint8Array {
  const pause = new Uint8Array(2 * SAMPLE_RATE_HZ)
  const thrice = (sound: Uint8Array): Uint8Array[] => [sound, pause, sound, pause, sound, pause]
  const samples = concat([
    ...thrice(burst(header)),
    ...(parts.attention ? [attentionSignal(), pause] : []),
    ...(parts.speech ? [parts.speech, pause] : []),
    ...thrice(burst('NNNN')),
  ])
  return concat([wavHeader(samples.length), samples])
}

/** A 1 is four whole cycles and a 0 three, so the phase never jumps. A bit is no whole number of samples. */
function burst(text: string): Uint8Array {
  const bytes = [...PREAMBLE, ...new TextEncoder().encode(text)]
  return sample(bytes.length * 8 * BIT_S, (timeS) => {
    const bit = Math.floor(timeS / BIT_S)
    const cycles = ((bytes[bit >> 3] ?? 0) >> (bit & 7)) & 1 ? 4 : 3
    return Math.sin(2 * Math.PI * cycles * (timeS / BIT_S - bit))
  })
}

function attentionSignal(): Uint8Array {
  return sample(ATTENTION_S, (timeS) =>
    ATTENTION_HZ.reduce((sum, hz) => sum + Math.sin(2 * Math.PI * hz * timeS) / ATTENTION_HZ.length, 0),
  )
}

function sample(durationS: number, levelAt: (timeS: number) => number): Uint8Array {
  const count = Math.ceil(durationS * SAMPLE_RATE_HZ)
  const view = new DataView(new ArrayBuffer(count * 2))
  for (let at = 0; at < count; at++) view.setInt16(at * 2, AMPLITUDE * levelAt(at / SAMPLE_RATE_HZ), true)
  return new Uint8Array(view.buffer)
}

function wavHeader(dataBytes: number): Uint8Array {
  const header = new TextEncoder().encode(`RIFF....WAVEfmt ${'.'.repeat(20)}data....`)
  const view = new DataView(header.buffer)
  const [pcm, channels, sampleBytes] = [1, 1, 2]
  view.setUint32(4, 36 + dataBytes, true)
  view.setUint32(16, 16, true)
  view.setUint16(20, pcm, true)
  view.setUint16(22, channels, true)
  view.setUint32(24, SAMPLE_RATE_HZ, true)
  view.setUint32(28, SAMPLE_RATE_HZ * sampleBytes, true)
  view.setUint16(32, sampleBytes, true)
  view.setUint16(34, sampleBytes * 8, true)
  view.setUint32(40, dataBytes, true)
  return header
}
