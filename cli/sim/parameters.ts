import { dirname, resolve } from 'node:path'
import type { Command } from 'commander'
import { Refusal } from '../../core/refusal.ts'
import { decodeText } from '../../core/text/decode.ts'
import { parseJson } from '../../core/text/json.ts'
import { parseDecimal } from '../../core/text/plain.ts'
import { PROFILES, parseProfile } from '../../sim/scenario.ts'
import { readInput } from '../files.ts'

const MAX_FILE_BYTES = 1024 * 1024
const MAX_RANGE = 100_000

/** Each is a field of a scenario. */
const FLAGS = {
  peers: ['--peers <n>', 'how many peers, besides the publisher'],
  bytes: ['--bytes <n>', 'the size of the payload'],
  protocol: [
    '--protocol <name>',
    'tocsin (default), gossipsub, gossipsub-chunked, crew, direct, or a module of yours',
  ],
  profile: ['--profile <name>', 'broadband (default), degraded, or a JSON file'],
  tcp: ['--tcp <model>', 'reno (default) or ideal'],
  loss: ['--loss <share>', 'of packets that are lost'],
  churn: ['--churn <share>', 'of peers that vanish each second, while as many join'],
  crash: ['--crash <share>', 'of peers that die at the release'],
  nat: ['--nat <share>', 'of peers that cannot be dialled'],
  relays: ['--relays <n>', 'hubs besides the publisher, each on a line like its own'],
  sites: ['--sites <n>', 'over which the peers behind NAT are spread (default: each is alone)'],
  punch: ['--punch <share>', 'of sites that can punch holes to each other (default: 0)'],
  liars: ['--liars <share>', 'of peers that withhold, stall or corrupt'],
  publisherDiesMs: ['--publisher-dies-ms <ms>', 'when the publisher dies, after the release'],
  limitMs: ['--limit-ms <ms>', 'when to give up (default: 300000)'],
  seed: ['--seed <n>', 'decides all chance (default: 1)'],
} as const

export type ParameterOptions = Partial<Record<keyof typeof FLAGS, string>>

export function takesParameters(command: Command): Command {
  command.argument('[scenario]', 'a JSON file of parameters, which the options override')
  for (const [flag, description] of Object.values(FLAGS)) command.option(flag, description)
  return command
}

async function readJson(path: string): Promise<unknown> {
  return parseJson(decodeText((await readInput(path, MAX_FILE_BYTES)).data, path).text, path)
}

/** "a,b" is a choice of values, and "1..5" of whole numbers. */
function parseValues(text: string): unknown[] {
  return text.split(',').flatMap((part): unknown[] => {
    const [, first, last] = /^(\d+)\.\.(\d+)$/.exec(part) ?? []
    if (!first || !last) return [parseDecimal(part) ?? part]
    return Array.from(
      { length: Math.min(MAX_RANGE + 1, Number(last) - Number(first) + 1) },
      (_, at) => Number(first) + at,
    )
  })
}

/** Reads the files that parameters name. Those in a scenario file are found from its folder. */
async function withFiles(
  grid: Record<string, unknown>,
  folder: string | undefined,
): Promise<Record<string, unknown>> {
  const locate = (path: string): string => (folder === undefined ? path : resolve(folder, path))
  const profileOf = async (given: unknown): Promise<unknown> => {
    if (typeof given !== 'string' || Object.hasOwn(PROFILES, given)) return given
    if (!/[./]/.test(given))
      throw new Refusal(`"profile": "${given}" is not broadband, degraded or a JSON file`)
    return parseProfile(await readJson(locate(given)), given)
  }
  const protocolOf = (given: unknown): unknown =>
    typeof given === 'string' && /\.[cm]?[jt]s$/.test(given) ? locate(given) : given
  return {
    ...grid,
    ...('profile' in grid && { profile: await Promise.all([grid.profile].flat().map(profileOf)) }),
    ...('protocol' in grid && { protocol: [grid.protocol].flat().map(protocolOf) }),
  }
}

export async function readGrid(
  file: string | undefined,
  options: ParameterOptions,
): Promise<Record<string, unknown>> {
  const stored = file === undefined ? {} : await readJson(file)
  if (typeof stored !== 'object' || !stored || Array.isArray(stored))
    throw new Refusal(`${file}: must hold one JSON object`)
  const given = Object.entries(options).flatMap(([name, text]) =>
    name in FLAGS ? [[name, parseValues(text)]] : [],
  )
  return {
    ...(await withFiles({ ...stored }, dirname(file ?? '.'))),
    ...(await withFiles(Object.fromEntries(given), undefined)),
  }
}
