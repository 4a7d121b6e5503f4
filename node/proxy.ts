// Which requests go through the system's proxy. Node follows none by itself.
import { subscribe } from 'node:diagnostics_channel'
import tls from 'node:tls'
import type { Dispatcher, Pool } from 'undici'
import { HERE, siteOf } from '../core/overlay/sites.ts'
import { Refusal } from '../core/refusal.ts'
import { isWithin } from './forwarded.ts'

/** Names that mean something only inside a network. */
const LOCAL_NAME =
  /^[^.:]+\.?$|\.(localhost|local|localdomain|internal|intranet|lan|corp|home|home\.arpa)\.?$/

export interface ProxySettings {
  /** For http: and for https: addresses. Either may hold a user and a password. */
  http?: string
  https?: string
  /** Hosts, domains and ranges that are called directly, with commas between. */
  except?: string
}

let settings: ProxySettings | undefined
let unread: (() => string[])[] | undefined

export function proxyFromEnvironment(environment = process.env): ProxySettings {
  const read = (name: string): string | undefined => {
    const value = environment[name] || environment[name.toUpperCase()]
    // A SOCKS proxy is not followed, and must not stop what works without it.
    return value && !/^socks/i.test(value) ? value : undefined
  }
  const http = read('http_proxy') ?? read('all_proxy')
  return { http, https: read('https_proxy') ?? http, except: read('no_proxy') }
}

export function hasProxy(): boolean {
  settings ??= proxyFromEnvironment()
  return Boolean(settings.http || settings.https)
}

/** Private addresses and local names are called directly whatever the settings say, since to a proxy they mean other hosts. */
export function proxyFor(url: URL, given?: ProxySettings): URL | undefined {
  settings ??= proxyFromEnvironment()
  const { http, https, except = '' } = given ?? settings
  const isSecure = url.protocol === 'https:'
  const [proxy, host] = [isSecure ? https : http, url.hostname.replace(/^\[|\]$/g, '')]
  const port = url.port || (isSecure ? '443' : '80')
  if (!proxy || siteOf(host) === HERE || LOCAL_NAME.test(host)) return undefined
  if (except.split(/[\s,;]+/).some((entry) => excepts(entry.toLowerCase(), host, port))) return undefined
  const parsed = URL.parse(proxy.includes('://') ? proxy : `http://${proxy}`)
  if (parsed && /^https?:$/.test(parsed.protocol)) return parsed
  throw new Refusal(
    'the proxy must be written like http://user:password@proxy.example.org:3128, with %23 for # and %2F for /',
  )
}

function excepts(entry: string, host: string, port: string): boolean {
  if (entry === '*' || isWithin(host, entry)) return true
  const [, name, only = port] = /^\*?\.?([^:]+)(?::(\d+))?$/.exec(entry) ?? []
  return name !== undefined && only === port && (host === name || host.endsWith(`.${name}`))
}

/** The connections to one origin, through the proxy if that is the way there. */
export function connectionsTo(
  undici: typeof import('undici'),
  origin: string | URL,
  options: Pool.Options = {},
): Dispatcher {
  const proxy = proxyFor(new URL(origin))
  if (!proxy) return new undici.Pool(origin, options)
  const pair = `${decodeURIComponent(proxy.username)}:${decodeURIComponent(proxy.password)}`
  const token = proxy.username ? `Basic ${Buffer.from(pair).toString('base64')}` : undefined
  // Proxies tunnel to HTTPS ports only, so plain HTTP is handed to them as it is.
  return new undici.ProxyAgent({ ...options, uri: proxy.origin, token, proxyTunnel: false })
}

/** Has this process's fetch and WebSocket follow these settings. */
export async function followProxy(given: ProxySettings): Promise<void> {
  settings = given
  if (!hasProxy()) return
  const [undici, { nameProxiesBy }] = await Promise.all([import('undici'), import('./publisher-api.ts')])
  nameProxiesBy((url) => proxyFor(new URL(url))?.host)
  undici.setGlobalDispatcher(new undici.Agent({ factory: (origin) => connectionsTo(undici, origin) }))
}

/**
 * Believes the authorities that the system believes, and these in PEM, beside Node's own. A proxy that reads TLS
 * has one. Reading them takes 0.1 s and 10 MB, so that waits for the first HTTPS request.
 */
export function trustSystemAuthorities(more: string[] = []): void {
  const isFirstCall = unread === undefined
  unread = [...(unread ?? []), () => (isFirstCall ? tls.getCACertificates('system') : []), () => more]
  if (!isFirstCall) return
  subscribe('undici:client:beforeConnect', (message) => {
    if (
      (message as { connectParams: { protocol: string } }).connectParams.protocol !== 'https:' ||
      !unread?.length
    )
      return
    const added = unread.splice(0).flatMap((read) => read())
    tls.setDefaultCACertificates([...new Set([...tls.getCACertificates('default'), ...added])])
  })
}
