// The GSM 03.38 default alphabet and its extension table, and UCS-2.

const GSM_ESCAPE = 0x1b

const BASIC =
  '@£$¥èéùìòÇ\nØø\rÅåΔ_ΦΓΛΩΠΨΣΘΞ\x1bÆæßÉ !"#¤%&\'()*+,-./0123456789:;<=>?' +
  '¡ABCDEFGHIJKLMNOPQRSTUVWXYZÄÖÑÜ§¿abcdefghijklmnopqrstuvwxyzäöñüà'

const EXTENDED = new Map([
  [0x0a, '\f'],
  [0x14, '^'],
  [0x28, '{'],
  [0x29, '}'],
  [0x2f, '\\'],
  [0x3c, '['],
  [0x3d, '~'],
  [0x3e, ']'],
  [0x40, '|'],
  [0x65, '€'],
])

const SEPTETS = new Map<string, readonly number[]>()
for (const [code, character] of [...BASIC].entries()) if (code !== GSM_ESCAPE) SEPTETS.set(character, [code])
for (const [code, character] of EXTENDED) SEPTETS.set(character, [GSM_ESCAPE, code])

/** Typography that has a plain twin of the same meaning. Letters are never replaced. */
const PLAIN_TWINS: [RegExp, string][] = [
  [/[‘’‚`]/g, "'"],
  [/[“”„«»]/g, '"'],
  [/[\u2010-\u2015\u2212]/g, '-'],
  [/…/g, '...'],
  [/[\t\u00a0\u2009\u202f]/g, ' '],
]

/** One septet, an escape pair, or nothing for a character outside the alphabet. */
export function septetsOf(character: string): readonly number[] | undefined {
  return SEPTETS.get(character)
}

export function isGsm(text: string): boolean {
  for (const character of text) if (!SEPTETS.has(character)) return false
  return true
}

/** The text with plain quotes, dashes and spaces if that brings all of it into the alphabet, or else as it is. */
export function preferGsm(text: string): string {
  if (isGsm(text)) return text
  const plain = PLAIN_TWINS.reduce((each, [fancy, twin]) => each.replace(fancy, twin), text.normalize('NFC'))
  return isGsm(plain) ? plain : text
}

/** Unpacked septets, one an octet. The text must pass `isGsm`. */
export function toSeptets(text: string): Uint8Array {
  return Uint8Array.from(
    [...text].flatMap((character) => {
      const septets = SEPTETS.get(character)
      if (!septets) throw new RangeError(`"${character}" is not in the GSM alphabet`)
      return septets
    }),
  )
}

/** An unknown escape pair reads as its second septet, as on a handset. */
export function fromSeptets(septets: Iterable<number>): string {
  let text = ''
  let escaped = false
  for (const septet of septets) {
    if (septet !== GSM_ESCAPE) text += (escaped && EXTENDED.get(septet)) || (BASIC[septet] ?? '\ufffd')
    escaped = septet === GSM_ESCAPE
  }
  return text
}

/** Big-endian 16-bit units. A character above U+FFFF takes two. */
export function toUcs2(text: string): Uint8Array {
  const view = new DataView(new ArrayBuffer(text.length * 2))
  for (let at = 0; at < text.length; at++) view.setUint16(at * 2, text.charCodeAt(at))
  return new Uint8Array(view.buffer)
}
