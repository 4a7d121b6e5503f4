import { Refusal } from '../../../core/refusal.ts'
import { parseDecimal } from '../../../core/text/plain.ts'

const MAX_URL_LENGTH = 2000
const SECRET_PARAMETER = /secret|token|password|key/i
const HIDDEN = '***'

/** A channel's URL. No refusal quotes it, since it holds secrets. */
export class ChannelUrl {
  /** The channel's name. */
  readonly name: string
  readonly scheme: string
  readonly user: string
  readonly password: string
  readonly path: string
  /** The server that its driver will call, if there is one. */
  gateway: { host: string; port: number } | undefined
  readonly #url: URL
  readonly #parameters: URLSearchParams
  readonly #asked = new Set<string>()

  constructor(name: string, text: string) {
    this.name = name
    const url = text.length <= MAX_URL_LENGTH ? URL.parse(text.trim()) : null
    if (!url || url.hash || url.pathname.includes('@') || !url.href.startsWith(`${url.protocol}//`)) {
      throw this.refusal('the URL cannot be read. In a password, write # / ? @ as %23 %2F %3F %40.')
    }
    this.#url = url
    // A plus is the start of a phone number here, not a space.
    this.#parameters = new URLSearchParams(url.search.replaceAll('+', '%2B'))
    this.scheme = url.protocol.slice(0, -1)
    this.user = this.#decode(url.username)
    this.password = this.#decode(url.password)
    this.path = this.#decode(url.pathname)
  }

  refusal(cause: string): Refusal {
    return new Refusal(`channel "${this.name}": ${cause}`)
  }

  /** The host, an IPv6 address without its brackets, and the port. */
  server(defaultPort: number, defaultHost = ''): { host: string; port: number } {
    const host = this.#url.hostname.replace(/^\[|\]$/g, '') || defaultHost
    if (!host) throw this.refusal('the URL names no host')
    const server = { host, port: Number(this.#url.port || defaultPort) }
    if (server.port > 0) this.gateway ??= server
    return server
  }

  /** Whether secrets sent there stay on this machine. */
  get isLoopback(): boolean {
    return /^(localhost|127(\.\d+){3}|\[::1\])$/.test(this.#url.hostname)
  }

  origin(protocol: 'http' | 'https', defaultPort: number, defaultHost = ''): string {
    const { host, port } = this.server(defaultPort, defaultHost)
    const origin = URL.parse(`${protocol}://${host.includes(':') ? `[${host}]` : host}:${port}`)?.origin
    if (!origin) throw this.refusal('the host is not a name or an address')
    return origin
  }

  text(parameter: string): string | undefined {
    this.#asked.add(parameter)
    const value = this.#parameters.get(parameter) || undefined
    if (value && /\p{Cc}/u.test(value)) throw this.refusal(`"${parameter}" must be one line`)
    return value
  }

  required(parameter: string, example: string): string {
    const value = this.text(parameter)
    if (!value) throw this.refusal(`"${parameter}" is missing. Add it to the URL, as ${parameter}=${example}`)
    return value
  }

  number(parameter: string, fallback: number, least: number, most: number): number {
    const text = this.text(parameter)
    const value = text === undefined ? fallback : parseDecimal(text)
    if (value === undefined || value < least || value > most)
      throw this.refusal(`"${parameter}" must be a number from ${least} to ${most}`)
    return value
  }

  /** The first choice is the default. */
  choice<const Choice extends string>(parameter: string, choices: readonly Choice[]): Choice {
    const text = this.text(parameter) ?? choices[0]
    const choice = choices.find((each) => each === text)
    if (!choice) throw this.refusal(`"${parameter}" must be one of: ${choices.join(', ')}`)
    return choice
  }

  flag(parameter: string): boolean {
    return this.choice(parameter, ['no', 'yes']) === 'yes'
  }

  /** A mistyped parameter would otherwise be silently without effect. */
  refuseUnasked(): void {
    const unknown = [...this.#parameters.keys()].find((parameter) => !this.#asked.has(parameter))
    if (unknown === undefined) return
    const known = [...this.#asked].sort().join(', ')
    throw this.refusal(`${this.scheme}:// has no parameter "${unknown.slice(0, 20)}". It takes: ${known}`)
  }

  /** The URL without its secrets. */
  get shown(): string {
    const url = new URL(this.#url)
    if (url.password) url.password = HIDDEN
    url.search = url.search.replace(/([^?&=]+)=[^&]*/g, (pair, parameter) =>
      SECRET_PARAMETER.test(new URLSearchParams(parameter).keys().next().value ?? '')
        ? `${parameter}=${HIDDEN}`
        : pair,
    )
    return url.href
  }

  /** Takes this URL's secrets out of what a gateway said. */
  scrub(text: string): string {
    const values = [...this.#parameters].flatMap(([name, value]) =>
      SECRET_PARAMETER.test(name) ? value : [],
    )
    return [this.password, ...values]
      .filter(Boolean)
      .flatMap((secret) => [secret, encodeURIComponent(secret)])
      .reduce((each, secret) => each.replaceAll(secret, HIDDEN), text)
  }

  #decode(text: string): string {
    try {
      return decodeURIComponent(text)
    } catch {
      throw this.refusal('the URL has a stray %. Write it as %25.')
    }
  }
}
