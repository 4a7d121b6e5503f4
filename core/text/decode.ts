import { Refusal } from '../refusal.ts'
import { lineAt } from './plain.ts'

const STRICT = new TextDecoder('utf-8', { fatal: true })
const LOOSE = new TextDecoder()

export interface DecodedText {
  text: string
  /** Set when the encoding had to be guessed, or bytes replaced. */
  warning?: string
}

/** Bytes to text, by byte-order mark, the `given` encoding, XML declaration or, failing all, UTF-8 and then Windows-1252. */
export function decodeText(data: Uint8Array, place: string, given?: string): DecodedText {
  const encoding = markedEncoding(data) ?? given ?? declaredEncoding(data) ?? 'utf-8'
  try {
    return { text: (encoding === 'utf-8' ? STRICT : new TextDecoder(encoding, { fatal: true })).decode(data) }
  } catch (error) {
    if (error instanceof RangeError) throw new Refusal(`${place}: the encoding "${encoding}" is unknown`)
    const text = new TextDecoder(encoding).decode(data)
    // One sound letter beyond ASCII shows that the rest is UTF-8 too, since code pages rarely form one by chance.
    if (encoding !== 'utf-8' || /[^\p{ASCII}\ufffd]/u.test(text) || markedEncoding(data)) {
      const line = lineAt(text, text.indexOf('\ufffd'))
      return {
        text,
        warning: `${place} line ${line}: bytes that are not ${encoding} were replaced by \ufffd`,
      }
    }
    const warning = `${place}: is not UTF-8 and was read as Windows-1252. Check any accented letters.`
    return { text: new TextDecoder('windows-1252').decode(data), warning }
  }
}

function markedEncoding([first, second, third]: Uint8Array): string | undefined {
  if (first === 0xef && second === 0xbb && third === 0xbf) return 'utf-8'
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return 'utf-16le'
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return 'utf-16be'
  return undefined
}

function declaredEncoding(data: Uint8Array): string | undefined {
  const head = LOOSE.decode(data.subarray(0, 200))
  const declared = /^\s*<\?xml[^>]*encoding\s*=\s*["']([\w.:-]+)["']/.exec(head)?.[1]?.toLowerCase()
  // A declaration that can be read one byte at a time is not in UTF-16, whatever it says.
  return declared && /^(utf-?(8|16)|(us-)?ascii)/.test(declared) ? 'utf-8' : declared
}
