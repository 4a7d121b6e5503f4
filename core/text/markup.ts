import { DomUtils, Parser, parseDocument } from 'htmlparser2'

const PARAGRAPHS = 'p h1 h2 h3 h4 h5 h6 ul ol dl table blockquote pre hr'.split(' ')
const LINES = 'div li dt dd tr caption section article header footer center address title'.split(' ')
const CELLS = ['td', 'th']
const INLINE =
  'a abbr b big body br code col colgroup em font head html i img link mark meta nobr o:p s script small span strike strong style sub sup tbody tfoot thead tt u wbr'
const NAMES = [...PARAGRAPHS, ...LINES, ...CELLS, ...INLINE.split(' ')].join('|')
const ATTRIBUTE = String.raw`\s+(?:[\w:-]+\s*=\s*(?:"[^"<]*"|'[^'<]*'|[^\s"'<>]+)|nowrap|noshade)`

/**
 * Only these are markup. A parser left to itself would swallow "<help@example.org>" or the rest of "if a<b", and
 * find an entity in "?id=1&copy=2".
 */
const MARKUP = new RegExp(
  String.raw`(<\/?(?:${NAMES})(?:${ATTRIBUTE})*\s*\/?>|<!--[^<>]*-->|<!doctype html[^<>]*>|&(?:[a-z][a-z\d]{1,31}|#\d{1,7}|#x[\da-f]{1,6});)`,
  'i',
)

/** Never shown, if it is closed. One that is left open would take the rest of the warning with it. */
const CODE = /<(script|style)(?:\s[^<>]*)?>[^<]*<\/\1\s*>/gi

/** Words that hold HTML, as plain text with its line breaks. Any other text stays exactly as it is. */
export function withoutMarkup(text: string): string {
  // Some senders escape their markup twice.
  return readOnce(readOnce(text))
}

function readOnce(text: string): string {
  if (!MARKUP.test(text)) return text
  const pieces = text.replace(CODE, '').split(MARKUP)
  const lines = new Lines()
  let link = { href: '', words: '' }
  const boundary = (name: string): void => {
    if (PARAGRAPHS.includes(name)) lines.breakAtLeast(2)
    else if (LINES.includes(name)) lines.breakAtLeast(1)
  }
  const parser = new Parser({
    onopentag(name, { href = '', alt }) {
      boundary(name)
      if (name === 'a') link = { href, words: '' }
      if (name === 'br') lines.break()
      if (name === 'li') lines.add('- ')
      if (name === 'img' && alt) lines.add(alt)
    },
    ontext(words) {
      link.words += link.href && words
      lines.add(words)
    },
    onclosetag(name) {
      boundary(name)
      if (CELLS.includes(name)) lines.add(' ')
      // "See here" is of no use without the address.
      const address = /^https?:\/\/(.+?)\/?$/i.exec(name === 'a' ? link.href : '')?.[1]
      if (address && !link.words.includes(address)) lines.add(` (${link.href})`)
    },
  })
  parser.end(pieces.map((piece, at) => (at % 2 === 1 ? harmless(piece) : escaped(piece))).join(''))
  return lines.text()
}

function escaped(words: string): string {
  return words.replaceAll('&', '&amp;').replaceAll('<', '&lt;')
}

/** A parser reads no markup within these tags, and finds the entity "&not" in "&notnow;". */
function harmless(markup: string): string {
  if (markup.startsWith('&'))
    return /.;$/.test(DomUtils.textContent(parseDocument(markup))) ? escaped(markup) : markup
  return markup.replace(/^(<\/?)(script|style)/i, '$1span').replace(/^(<\/?)title/i, '$1div')
}

/** Keeps the text's own line breaks, except beside a break that markup makes. */
class Lines {
  readonly #done: string[] = []
  #words = ''
  #breaks = 0

  add(words: string): void {
    if (this.#breaks > 0) {
      if (words.trim() === '') return
      this.#done.push(this.#words.trim(), '\n'.repeat(Math.min(this.#breaks, 2)))
      this.#words = words.trimStart()
      this.#breaks = 0
    } else this.#words += words
  }

  break(): void {
    this.#breaks++
  }

  breakAtLeast(count: number): void {
    this.#breaks = Math.max(this.#breaks, count)
  }

  text(): string {
    // A no-break space would push an SMS out of the GSM alphabet.
    return [...this.#done, this.#words]
      .join('')
      .replace(/[ \t\u00a0]+/g, ' ')
      .trim()
  }
}
