import { pathToFileURL } from 'node:url'
import { messageOf, Refusal } from '../../core/refusal.ts'
import type { Setup } from '../play.ts'
import type { Protocol } from '../protocol.ts'
import { crew } from './crew.ts'
import { direct } from './direct.ts'
import { gossipsub, gossipsubChunked } from './gossipsub.ts'
import { tocsin } from './tocsin.ts'

const BUILT_IN = new Map<string, Setup>([
  ['tocsin', tocsin],
  ['gossipsub', gossipsub],
  ['gossipsub-chunked', gossipsubChunked],
  ['crew', crew],
  ['direct', () => direct],
])

/** A protocol by its name, or from the module at this path or file URL. */
export async function setupOf(name: string): Promise<Setup> {
  const builtIn = BUILT_IN.get(name)
  if (builtIn) return builtIn
  if (!/\.[cm]?[jt]s$/.test(name)) {
    throw new Refusal(
      `"protocol": "${name}" is not one of ${[...BUILT_IN.keys()].join(', ')}, nor a .js file`,
    )
  }
  const module = await import(name.startsWith('file:') ? name : pathToFileURL(name).href).catch((error) => {
    throw new Refusal(`"protocol": ${name} does not load: ${messageOf(error)}`)
  })
  const protocol: Protocol = module.default
  if (typeof protocol !== 'function')
    throw new Refusal(`"protocol": ${name} has no function as its default export`)
  // Nobody's own protocol is shown more than its host.
  return () => (host) => protocol(host)
}
