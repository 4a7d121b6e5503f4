import type { FastifyReply, FastifyRequest } from 'fastify'
import { Refusal } from '../../core/refusal.ts'
import { newSecret } from '../accounts/credentials.ts'
import type { Origin } from '../accounts/login-limit.ts'
import type { Answer, Session } from '../api/index.ts'

export const SESSION_COOKIE = 'tocsin_session'
export const COOKIE_SCOPE = { path: '/api/v1', httpOnly: true, sameSite: 'strict' } as const

const BROWSER_COOKIE = 'tocsin_browser'
/** The longest that browsers keep a cookie. */
const BROWSER_COOKIE_S = 400 * 86_400

/** No other site can make a browser send this, since the publisher allows no cross-origin request. */
const CONSOLE_HEADER = 'x-tocsin-console'

/** For every answer. A page replaces the content policy with its own. */
export const BROWSER_HEADERS = {
  'cache-control': 'no-store',
  'content-security-policy': "default-src 'none'; frame-ancestors 'none'; sandbox allow-downloads",
  'cross-origin-opener-policy': 'same-origin',
  'cross-origin-resource-policy': 'same-origin',
  'referrer-policy': 'no-referrer',
  'x-content-type-options': 'nosniff',
}

/** SameSite alone is not enough, since it counts another port or subdomain as the same site. */
function isFromConsole({ headers }: FastifyRequest): boolean {
  return CONSOLE_HEADER in headers && (headers['sec-fetch-site'] ?? 'same-origin') === 'same-origin'
}

/** The bearer token, or else the console's cookie, which changes nothing unless the console sent the request. */
export function secretOf(request: FastifyRequest): string {
  const { headers, method, server } = request
  if (headers.authorization) return /^Bearer (\S+)$/i.exec(headers.authorization)?.[1] ?? ''
  const secret = server.parseCookie(headers.cookie ?? '')[SESSION_COOKIE] ?? ''
  if (secret && method !== 'GET' && method !== 'HEAD' && !isFromConsole(request))
    throw new Refusal(
      'this request did not come from the console. Programs send a bearer token.',
      'forbidden',
    )
  return secret
}

/** The console gets the token as a cookie, out of reach of any script. */
export function handOverSession(
  request: FastifyRequest,
  reply: FastifyReply,
  session: Session,
): Answer<'POST /sessions'> {
  if (!isFromConsole(request)) return session
  const { token, ...rest } = session
  const maxAge = Math.round((session.expires - Date.now()) / 1000)
  reply.setCookie(SESSION_COOKIE, token, { ...COOKIE_SCOPE, secure: isSecure(request), maxAge })
  return rest
}

export function isSecure({ protocol, headers }: FastifyRequest): boolean {
  return protocol === 'https' || headers.origin?.startsWith('https:') === true
}

export function originOfLogin({ ip, headers, server }: FastifyRequest): Origin {
  return { address: ip, browser: server.parseCookie(headers.cookie ?? '')[BROWSER_COOKIE] }
}

/** Gives the console's browser a lasting cookie, or renews the one that it has. Returns its value. */
export function markBrowser(request: FastifyRequest, reply: FastifyReply): string | undefined {
  if (!isFromConsole(request)) return undefined
  const mark = originOfLogin(request).browser || newSecret()
  reply.setCookie(BROWSER_COOKIE, mark, {
    ...COOKIE_SCOPE,
    secure: isSecure(request),
    maxAge: BROWSER_COOKIE_S,
  })
  return mark
}
