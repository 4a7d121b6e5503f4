export interface Alphabet {
  /** The most bytes that this many characters hold. */
  capacity(characters: number): number
  write(bytes: Uint8Array): string
  /** Nothing for text that `write` could not have made. */
  read(text: string): Uint8Array | undefined
}

/**
 * The characters that are one septet in GSM 03.38 and visible in ASCII, so no gateway has cause to change
 * them. "@" is left out because it is septet 0, which ends a string in C.
 */
const DIGITS = `0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz!"#$%&'()*+,-./:;<=>?_`
const BASE = BigInt(DIGITS.length)

function capacity(characters: number): number {
  return Math.floor(((BASE ** BigInt(characters)).toString(2).length - 1) / 8)
}

/** All the bytes as one number in base 84: 6.39 bits a character. */
const gsm: Alphabet = {
  capacity,
  write(bytes) {
    let value = bytes.reduce((sum, byte) => (sum << 8n) | BigInt(byte), 0n)
    let text = ''
    for (let room = 1n << BigInt(8 * bytes.length), span = 1n; span < room; span *= BASE, value /= BASE)
      text = DIGITS[Number(value % BASE)] + text
    return text
  },
  read(text) {
    let value = [...text].reduce((sum, digit) => sum * BASE + BigInt(DIGITS.indexOf(digit)), 0n)
    const bytes = new Uint8Array(capacity(text.length))
    for (let at = bytes.length - 1; at >= 0; at--, value >>= 8n) bytes[at] = Number(value & 0xffn)
    return gsm.write(bytes) === text ? bytes : undefined
  },
}

/** RFC 4648, without padding. */
const base64: Alphabet = {
  capacity: (characters) => Math.floor((characters * 6) / 8),
  write: (bytes) => btoa(String.fromCharCode(...bytes)).replace(/=+$/, ''),
  read(text) {
    if (!/^[A-Za-z\d+/]*$/.test(text) || text.length % 4 === 1) return undefined
    const bytes = Uint8Array.from(atob(text), (character) => character.charCodeAt(0))
    return base64.write(bytes) === text ? bytes : undefined
  },
}

export const ALPHABETS = { gsm, base64 }
