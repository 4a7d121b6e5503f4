// Predicts text one bit at a time by mixing what followed several contexts before, after Mahoney's PAQ.
// Both ends must get the same numbers on any engine, so all of it is integer arithmetic.
// The constants are customary for this family of models, and are part of the format.

import { utf8 } from '../bytes.ts'

/** Probabilities are in 1/4096. */
export const CERTAIN = 4096

const ORDERS = [0, 1, 2, 3, 4, 6]
/** The orders, then the word so far, then that word with the one before. */
const CONTEXTS = ORDERS.length + 2
/** Beside the contexts: the longest earlier match, and a constant. */
const INPUTS = CONTEXTS + 2
const SLOT_BITS = 21
const MAX_COUNT = 30
const MIN_MATCH = 5
const MAX_MATCH = 31
const LEARNING_SHIFT = 10
/** How often a context was seen, in classes. Each input has a weight for each class. */
const CONFIDENCES = 4

/** 4096 / (1 + e^-x) for x from -8 to 8 in halves. */
const LOGISTIC = [
  1, 2, 4, 6, 10, 17, 27, 45, 74, 120, 194, 311, 488, 747, 1102, 1546, 2048, 2550, 2994, 3349, 3608, 3785,
  3902, 3976, 4022, 4051, 4069, 4079, 4086, 4090, 4092, 4094, 4095, 4095,
]

function at(values: ArrayLike<number>, index: number): number {
  return values[index] as number
}

function squash(logit: number): number {
  const x = Math.max(-2047, Math.min(2047, logit)) + 2048
  const [step, part] = [x >> 7, x & 127]
  return (at(LOGISTIC, step) * (128 - part) + at(LOGISTIC, step + 1) * part + 64) >> 7
}

const STRETCH = new Int16Array(CERTAIN).fill(2047)
for (let logit = -2047, next = 0; logit <= 2047; logit++)
  while (next <= squash(logit)) STRETCH[next++] = logit

function hash(a: number, b: number): number {
  const mixed = Math.imul(a ^ (a >>> 15), 0x2c1b3c6d) + Math.imul(b + 1, 0x9e3779b1)
  return Math.imul(mixed ^ (mixed >>> 13), 0x297a2d39)
}

export class TextModel {
  /** A slot is 16 bits of probability, 11 that tell contexts apart, and 5 of count. */
  readonly #slots: Uint32Array
  readonly #weights: Int32Array
  /** Where each run of MIN_MATCH bytes last ended. */
  readonly #recent: Int32Array
  /** How often a match of each length predicted rightly, in 1/65536. */
  readonly #matchHits: Int32Array
  readonly #history: number[]
  readonly #hashes = new Int32Array(CONTEXTS)
  readonly #used = new Int32Array(CONTEXTS)
  readonly #inputs = new Int32Array(INPUTS)
  readonly #chosen = new Int32Array(INPUTS)
  /** The bits of the present byte so far, behind a leading 1. */
  #partial = 1
  #word = 0
  #lastWord = 0
  #matchAt = 0
  #matchLength = 0
  #expected = -1
  #probability = CERTAIN / 2

  static primedWith(primer: string): TextModel {
    const model = new TextModel()
    for (const byte of utf8(primer.replaceAll('\n', '\0').replaceAll('\0\0', '\n\n'))) {
      for (let place = 7; place >= 0; place--) {
        model.predict()
        model.learn((byte >> place) & 1)
      }
    }
    return model
  }

  /** Starts from what another has learned, and leaves that one as it is. */
  constructor(from?: TextModel) {
    this.#slots = from ? from.#slots.slice() : new Uint32Array(1 << SLOT_BITS)
    this.#weights = from ? from.#weights.slice() : new Int32Array(INPUTS * CONFIDENCES).fill(1 << 14)
    this.#recent = from ? from.#recent.slice() : new Int32Array(1 << 16)
    this.#matchHits = from ? from.#matchHits.slice() : new Int32Array(MAX_MATCH + 1).fill(49_152)
    this.#history = from ? from.#history.slice() : []
    this.#hashContexts()
  }

  /** The chance that the next bit is 1, from 1 to 4095. */
  predict(): number {
    for (let index = 0; index < CONTEXTS; index++) this.#consult(index)
    this.#consultMatch()
    this.#offer(CONTEXTS + 1, 256, 0)
    let sum = 0
    for (let index = 0; index < INPUTS; index++)
      sum += at(this.#inputs, index) * at(this.#weights, at(this.#chosen, index))
    this.#probability = squash(Math.floor(sum / 65_536))
    return this.#probability
  }

  /** Call after each `predict`. */
  learn(bit: number): void {
    const error = bit * CERTAIN - this.#probability
    for (let index = 0; index < INPUTS; index++) {
      const chosen = at(this.#chosen, index)
      this.#weights[chosen] =
        at(this.#weights, chosen) + ((at(this.#inputs, index) * error) >> LEARNING_SHIFT)
    }
    for (const place of this.#used) {
      const slot = at(this.#slots, place)
      const [chance, count] = [slot >>> 16, slot & 31]
      const moved = chance + Math.trunc((2 * (bit * 65_535 - chance)) / (2 * count + 3))
      this.#slots[place] = (moved << 16) | (slot & 0xffe0) | Math.min(count + 1, MAX_COUNT)
    }
    if (this.#expected >= 0) {
      const hits = at(this.#matchHits, this.#matchLength)
      this.#matchHits[this.#matchLength] = hits + (((bit === this.#expected ? 65_535 : 0) - hits) >> 6)
      if (bit !== this.#expected) this.#matchLength = 0
    }
    this.#partial = this.#partial * 2 + bit
    if (this.#partial >= 256) this.#endByte(this.#partial - 256)
  }

  #offer(index: number, logit: number, confidence: number): void {
    this.#inputs[index] = logit
    this.#chosen[index] = index * CONFIDENCES + confidence
  }

  #consult(index: number): void {
    const key = hash(at(this.#hashes, index), this.#partial)
    const place = key >>> (32 - SLOT_BITS)
    const check = (key << 5) & 0xffe0
    let slot = at(this.#slots, place)
    if (slot === 0 || (slot & 0xffe0) !== check) slot = this.#slots[place] = 0x8000_0000 + check
    const count = slot & 31
    this.#used[index] = place
    this.#offer(index, at(STRETCH, slot >>> 20), count < 3 ? Math.max(count - 1, 0) : count < 8 ? 2 : 3)
  }

  #consultMatch(): void {
    const place = Math.clz32(this.#partial) - 24
    this.#expected = this.#matchLength > 0 ? (at(this.#history, this.#matchAt) >> place) & 1 : -1
    const logit = this.#expected < 0 ? 0 : at(STRETCH, at(this.#matchHits, this.#matchLength) >> 4)
    this.#offer(CONTEXTS, this.#expected ? logit : -logit, this.#matchLength >> 3)
  }

  #endByte(byte: number): void {
    this.#history.push(byte)
    this.#partial = 1
    const lower = byte | 32
    if ((lower >= 97 && lower <= 122) || byte >= 128) this.#word = hash(this.#word, lower)
    else if (this.#word !== 0) [this.#lastWord, this.#word] = [this.#word, 0]
    const run = this.#hashOfLast(MIN_MATCH) >>> 16
    if (this.#matchLength > 0) {
      this.#matchAt++
      this.#matchLength = Math.min(this.#matchLength + 1, MAX_MATCH)
    } else {
      this.#matchAt = at(this.#recent, run)
      this.#matchLength = this.#lengthOfMatch()
    }
    this.#recent[run] = this.#history.length
    this.#hashContexts()
  }

  #lengthOfMatch(): number {
    const history = this.#history
    const most = Math.min(MAX_MATCH, this.#matchAt)
    let length = 0
    while (length < most && history[this.#matchAt - 1 - length] === history.at(-1 - length)) length++
    return length >= MIN_MATCH ? length : 0
  }

  #hashOfLast(count: number): number {
    let value = count
    for (let back = 1; back <= count; back++) value = hash(value, this.#history.at(-back) ?? 0)
    return value
  }

  #hashContexts(): void {
    for (const [index, order] of ORDERS.entries()) this.#hashes[index] = this.#hashOfLast(order)
    // Words are hashed without case, so the case of the last letter tells capitals from the rest.
    const word = hash(this.#word, (this.#history.at(-1) ?? 0) >> 5)
    this.#hashes[ORDERS.length] = word
    this.#hashes[ORDERS.length + 1] = hash(word, this.#lastWord)
  }
}
