// OpenID Connect's code flow, with PKCE. The provider is called only while someone signs on, and by doctor.

import type { Configuration } from 'openid-client'
import { messageOf, Refusal } from '../../core/refusal.ts'
import { oneLine, shorten } from '../../core/text/plain.ts'
import type { Provider } from './sign-on-settings.ts'

const TIMEOUT_S = 5
/** Anyone can begin a sign-on, and each holds a connection to the provider. */
const MAX_AT_ONCE = 64
const WAY_OUT = 'A local account works without it.'

/** Who the provider says that someone is. `subject` never changes, and names the provider too. */
export interface Vouched {
  subject: string
  name: unknown
  groups: unknown[]
}

type Library = typeof import('openid-client')

let underWay = 0

async function withProvider<Result>(
  { issuer, clientId, clientSecret }: Provider,
  work: (library: Library, configuration: Configuration) => Promise<Result>,
): Promise<Result> {
  if (underWay >= MAX_AT_ONCE)
    throw new Refusal(`too many sign-ons at once. Try again shortly. ${WAY_OUT}`, 'busy')
  underWay++
  try {
    const library = await import('openid-client')
    const url = new URL(issuer)
    const execute = [
      library.enableNonRepudiationChecks,
      ...(url.protocol === 'http:' ? [library.allowInsecureRequests] : []),
    ]
    const configuration = await library
      .discovery(url, clientId, undefined, library.ClientSecretBasic(clientSecret), {
        timeout: TIMEOUT_S,
        execute,
      })
      .catch((error) => {
        throw new Refusal(`the provider ${issuer} cannot be used: ${causeOf(error)}. ${WAY_OUT}`, 'busy')
      })
    return await work(library, configuration).catch((error) => {
      throw new Refusal(`the sign-on failed: ${causeOf(error)}. Try again. ${WAY_OUT}`, 'unauthenticated')
    })
  } finally {
    underWay--
  }
}

function causeOf(error: unknown): string {
  const { error: code, cause } = error as { error?: unknown; cause?: unknown }
  return shorten(
    oneLine(typeof code === 'string' ? code : messageOf(cause instanceof Error ? cause : error)),
    200,
  )
}

export function checkProvider(provider: Provider): Promise<void> {
  return withProvider(provider, async () => {})
}

/** The browser keeps `proof`, so that any publisher can finish what another began. The provider checks `returnTo`. */
export function beginSignOn(provider: Provider, returnTo: string): Promise<{ url: string; proof: string }> {
  return withProvider(provider, async (library, configuration) => {
    const [state, nonce, verifier] = [
      library.randomState(),
      library.randomNonce(),
      library.randomPKCECodeVerifier(),
    ]
    const { href } = library.buildAuthorizationUrl(configuration, {
      redirect_uri: returnTo,
      scope: provider.scopes,
      state,
      nonce,
      code_challenge: await library.calculatePKCECodeChallenge(verifier),
      code_challenge_method: 'S256',
    })
    return { url: href, proof: [state, nonce, verifier].join('.') }
  })
}

/** `returned` is the address at which the browser came back. */
export async function finishSignOn(provider: Provider, returned: string, proof = ''): Promise<Vouched> {
  const [expectedState, expectedNonce, pkceCodeVerifier] = proof.split('.')
  if (!expectedState || !expectedNonce || !pkceCodeVerifier)
    throw new Refusal(
      'this sign-on was not begun in this browser, or took too long. Try again.',
      'unauthenticated',
    )
  const { nameClaim, groupsClaim } = provider
  return withProvider(provider, async (library, configuration) => {
    const checks = { expectedState, expectedNonce, pkceCodeVerifier, idTokenExpected: true }
    const tokens = await library.authorizationCodeGrant(configuration, new URL(returned), checks)
    const own = tokens.claims()
    if (!own) throw new Error('the provider sent no ID token')
    const isWhole =
      (nameClaim in own && groupsClaim in own) || !configuration.serverMetadata().userinfo_endpoint
    const claims = {
      ...(!isWhole && (await library.fetchUserInfo(configuration, tokens.access_token, own.sub))),
      ...own,
    }
    return {
      subject: JSON.stringify([own.iss, own.sub]),
      name: claims[nameClaim],
      groups: [claims[groupsClaim] ?? []].flat(),
    }
  })
}
