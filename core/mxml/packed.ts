// The predefined walk through a binary arithmetic coder. Text is predicted by the codepage's model,
// and every other value by what the same field held earlier in the document.

import { utf8 } from '../bytes.ts'
import { type Codepage, perCodepage } from './codepage.ts'
import { Allowance, damaged, fromUtf8, type Sink, type Source } from './coding.ts'
import { readPredefined, writePredefined } from './predefined.ts'
import type { Element } from './rules.ts'
import { CERTAIN, TextModel } from './text-model.ts'

const MAX_FIELD_COUNT = 60
const primedModel = perCodepage(({ primer }) => TextModel.primedWith(primer))

export function encodePacked(document: Element, codepage: Codepage): Uint8Array {
  const packer = new Packer(codepage)
  writePredefined(packer, document, codepage.roots)
  return packer.finish()
}

export function decodePacked(bytes: Uint8Array, codepage: Codepage): Element {
  return readPredefined(new Unpacker(codepage, bytes), codepage.roots)
}

/** What both directions share, so that they cannot drift apart. A decoder ignores the values it passes in. */
abstract class Coder {
  protected low = 0
  protected high = 0xffff_ffff
  readonly #model: TextModel
  readonly #fields = new Map<string, { chance: number; count: number }>()

  constructor(codepage: Codepage) {
    this.#model = new TextModel(primedModel(codepage))
  }

  /** Which side of `middle` the message lies on: 1 at or below it. */
  protected abstract side(middle: number, bit: number): number
  /** The highest byte of the range is settled. */
  protected abstract shift(byte: number): void

  protected number(value: number, bits: number, context?: string): number {
    let result = 0
    for (let place = bits - 1; place >= 0; place--) {
      const bit = Math.floor(value / 2 ** place) % 2
      const key = context && `${context}/${place}/${result}`
      result = result * 2 + (key ? this.#fieldBit(bit, key) : this.#bit(bit, CERTAIN / 2))
    }
    return result
  }

  protected byte(value: number): number {
    let result = 0
    for (let place = 7; place >= 0; place--) {
      const bit = this.#bit((value >> place) & 1, this.#model.predict())
      this.#model.learn(bit)
      result = result * 2 + bit
    }
    return result
  }

  #fieldBit(given: number, key: string): number {
    const { chance, count } = this.#fields.get(key) ?? { chance: CERTAIN / 2, count: 0 }
    const bit = this.#bit(given, chance)
    const moved = chance + Math.trunc((bit * CERTAIN - chance) / (count + 2))
    this.#fields.set(key, { chance: moved, count: Math.min(count + 1, MAX_FIELD_COUNT) })
    return bit
  }

  #bit(given: number, chance: number): number {
    const middle = this.low + Math.floor(((this.high - this.low) * chance) / CERTAIN)
    const bit = this.side(middle, given)
    if (bit) this.high = middle
    else this.low = middle + 1
    while (this.low >>> 24 === this.high >>> 24) {
      this.shift(this.low >>> 24)
      this.low = (this.low << 8) >>> 0
      this.high = ((this.high << 8) | 0xff) >>> 0
    }
    return bit
  }
}

class Packer extends Coder implements Sink {
  readonly #bytes: number[] = []

  uint(value: number, bits: number, context?: string): void {
    this.number(value, bits, context)
  }

  text(text: string): void {
    for (const byte of [...utf8(text), 0]) this.byte(byte)
  }

  /** The reader supplies zeros after the end, so one byte is enough to land inside the range. */
  finish(): Uint8Array {
    return Uint8Array.from([...this.#bytes, this.high >>> 24])
  }

  protected side(_: number, bit: number): number {
    return bit
  }

  protected shift(byte: number): void {
    this.#bytes.push(byte)
  }
}

class Unpacker extends Coder implements Source {
  readonly allowance = new Allowance()
  readonly #bytes: Uint8Array
  #at = 0
  #window = 0

  constructor(codepage: Codepage, bytes: Uint8Array) {
    super(codepage)
    this.#bytes = bytes
    for (let count = 0; count < 4; count++) this.shift()
  }

  uint(bits: number, context?: string): number {
    return this.number(0, bits, context)
  }

  text(): string {
    const bytes: number[] = []
    for (let byte = this.byte(0); byte !== 0; byte = this.byte(0)) {
      this.allowance.spend('text', 1)
      bytes.push(byte)
    }
    return fromUtf8(bytes)
  }

  protected side(middle: number): number {
    return Number(this.#window <= middle)
  }

  protected shift(): void {
    if (this.#at >= this.#bytes.length + 3) throw damaged('it ends too soon')
    this.#window = ((this.#window << 8) | (this.#bytes[this.#at++] ?? 0)) >>> 0
  }
}
