import { utf8 } from '../bytes.ts'
import { Refusal } from '../refusal.ts'

/** Of one document, in UTF-8. These bound what any message, however made, can decode to. */
export const MAX_TEXT_BYTES = 256 * 1024
export const MAX_ELEMENTS = 10_000
export const MAX_POINTS = 100_000

/** Where a method puts values. Numbers that share a `context` are alike, which a method may use or ignore. */
export interface Sink {
  uint(value: number, bits: number, context?: string): void
  text(text: string): void
}

export interface Source {
  readonly allowance: Allowance
  uint(bits: number, context?: string): number
  text(): string
}

export function damaged(cause: string): Refusal {
  return new Refusal(`the message is damaged: ${cause}`)
}

/** What is left of the limits while one document is read. */
export class Allowance {
  readonly #left = { text: MAX_TEXT_BYTES, elements: MAX_ELEMENTS, points: MAX_POINTS }

  spend(what: 'text' | 'elements' | 'points', count: number): void {
    this.#left[what] -= count
    if (this.#left[what] < 0) throw new Refusal(`the document exceeds the limit on ${what}. Shorten it.`)
  }
}

/** The bits it takes to tell `count` things apart. */
export function bitsFor(count: number): number {
  return count <= 1 ? 0 : (count - 1).toString(2).length
}

/** A whole number below 2^31, as its length in bits and then those bits but the first. */
export function writeCount(sink: Sink, value: number, context: string): void {
  const length = bitsFor(value + 1)
  sink.uint(length, 5, context)
  if (length > 1) sink.uint(value - 2 ** (length - 1), length - 1)
}

export function readCount(source: Source, context: string): number {
  const length = source.uint(5, context)
  return length > 1 ? 2 ** (length - 1) + source.uint(length - 1) : length
}

export function pick<T>(options: readonly T[], index: number): T {
  const option = options[index]
  if (option === undefined) throw damaged('it holds a token that the codepage lacks')
  return option
}

const decoder = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true })

export function fromUtf8(bytes: ArrayLike<number>): string {
  try {
    return decoder.decode(Uint8Array.from(bytes))
  } catch {
    throw damaged('its text is not UTF-8')
  }
}

/** Bits as they are, highest first. Text ends with a zero, and takes seven bits a character if it is ASCII. */
export class BitWriter implements Sink {
  readonly #bytes: number[] = []
  #at = 0

  uint(value: number, bits: number): void {
    for (let place = bits - 1; place >= 0; place--, this.#at++) {
      const bit = Math.floor(value / 2 ** place) % 2
      const index = this.#at >>> 3
      this.#bytes[index] = (this.#bytes[index] ?? 0) | (bit << (7 - (this.#at & 7)))
    }
  }

  text(text: string): void {
    const bytes = utf8(text)
    const width = bytes.length === text.length ? 7 : 8
    this.uint(width - 7, 1)
    for (const byte of [...bytes, 0]) this.uint(byte, width)
  }

  align(): void {
    this.#at = this.#bytes.length * 8
  }

  finish(): Uint8Array {
    return Uint8Array.from(this.#bytes)
  }
}

export class BitReader implements Source {
  readonly allowance = new Allowance()
  readonly #bytes: Uint8Array
  #at = 0

  constructor(bytes: Uint8Array) {
    this.#bytes = bytes
  }

  get bytesLeft(): number {
    return this.#bytes.length - Math.ceil(this.#at / 8)
  }

  uint(bits: number): number {
    let value = 0
    for (const end = this.#at + bits; this.#at < end; this.#at++) {
      const byte = this.#bytes[this.#at >>> 3]
      if (byte === undefined) throw damaged('it ends too soon')
      value = value * 2 + ((byte >>> (7 - (this.#at & 7))) & 1)
    }
    return value
  }

  text(): string {
    return this.textOfWidth(7 + this.uint(1))
  }

  textOfWidth(bits: number): string {
    const bytes: number[] = []
    for (let byte = this.uint(bits); byte !== 0; byte = this.uint(bits)) bytes.push(byte)
    return fromUtf8(bytes)
  }

  align(): void {
    this.#at = Math.ceil(this.#at / 8) * 8
  }
}
