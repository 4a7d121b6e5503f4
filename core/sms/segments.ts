import { isGsm, septetsOf } from './alphabet.ts'

export type Alphabet = 'gsm' | 'ucs2'

/** Septets or 16-bit units in 140 octets, without and with the six octets of a part header. */
const ROOM = { gsm: { alone: 160, part: 153 }, ucs2: { alone: 70, part: 67 } }

export interface Segments {
  alphabet: Alphabet
  parts: string[]
}

/** The text as the messages that carry it. Joined, they are the text again. */
export function segment(text: string): Segments {
  const alphabet = isGsm(text) ? 'gsm' : 'ucs2'
  const parts = splitText(text, alphabet, ROOM[alphabet].part)
  const fitsAlone = parts.length === 2 && splitText(text, alphabet, ROOM[alphabet].alone).length === 1
  return { alphabet, parts: fitsAlone ? [text] : parts }
}

/** Pieces of at most `room` septets or units. An escape pair or a surrogate pair stays in one piece. */
export function splitText(text: string, alphabet: Alphabet, room: number): string[] {
  const pieces: string[] = []
  let [start, end, used] = [0, 0, 0]
  for (const character of text) {
    const size = alphabet === 'gsm' ? (septetsOf(character)?.length ?? 1) : character.length
    if (used + size > room) {
      pieces.push(text.slice(start, end))
      start = end
      used = 0
    }
    used += size
    end += character.length
  }
  return [...pieces, text.slice(start)]
}

/** The user data header by which a handset joins the parts. `index` counts from 0. */
export function partHeader(reference: number, count: number, index: number): Uint8Array {
  return Uint8Array.of(5, 0, 3, reference, count, index + 1)
}

/** For a gateway that joins nothing: separate messages of at most `room`, opening with "1/3 " and broken between words. */
export function numberedMessages(text: string, alphabet: Alphabet, room: number): string[] {
  if (splitText(text, alphabet, room).length === 1) return [text]
  const pieces: string[] = []
  for (let rest = text; rest !== ''; ) {
    const [most = ''] = splitText(rest, alphabet, room - '99/99 '.length)
    const wordsEnd = most.search(/\s\S*$/) + 1
    const piece = most !== rest && wordsEnd > most.length / 2 ? most.slice(0, wordsEnd) : most
    pieces.push(piece)
    rest = rest.slice(piece.length)
  }
  return pieces.map((piece, at) => `${at + 1}/${pieces.length} ${piece}`)
}
