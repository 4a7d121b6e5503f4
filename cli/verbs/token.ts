import { type Command, Option } from 'commander'
import {
  addToken,
  COMMAND_LINE,
  listTokens,
  removeToken,
  TOKEN_ROLES,
  type TokenListing,
  type TokenRole,
} from '../../publisher/index.ts'
import { databaseOf, removing } from '../installation.ts'
import { examples, type LocalOptions, localVerbs, repeated } from '../options.ts'
import { report } from '../output.ts'

type AddOptions = LocalOptions & { role: TokenRole; days?: number; hazard?: string[]; area?: string[] }

export function define(command: Command): void {
  const verb = localVerbs(command)
  verb(
    'add <name>',
    'Print a new token, once. A source proposes plans, an operator also releases them, a relay joins.',
  )
    .addOption(new Option('--role <role>', 'what it may do').choices(TOKEN_ROLES).makeOptionMandatory())
    .option('--days <days>', 'after which it stops working', Number)
    .option('--hazard <name>', 'the only hazard that it may warn of (repeatable)', repeated(String))
    .option('--area <area>', 'where it may warn: a geocode, or "LAT,LON KM" (repeatable)', repeated(String))
    .addHelpText(
      'after',
      examples(
        'export TOCSIN_TOKEN=$(tocsin token add duty-desk --role operator)',
        'tocsin token add plant-sensor --role source --hazard chemical --area "33.71,-117.78 15" --days 365',
      ),
    )
    .action(async (name: string, options: AddOptions) => {
      const { role, days, hazard: hazards, area: areas } = options
      const token = await addToken(await databaseOf(options), name, role, COMMAND_LINE, {
        days,
        hazards,
        areas,
      })
      report(options, { token }, token)
    })

  verb('list', 'Show the tokens, with their limits.').action(async (options: LocalOptions) => {
    const tokens = await listTokens(await databaseOf(options))
    report(options, { tokens }, tokens.length > 0 ? tokens.map(describe) : 'No program has a token.')
  })

  verb('remove <name>', 'Make a token worthless.').action(
    removing(removeToken, (name) => `Removed the token "${name}".`),
  )
}

function describe({ name, role, hazards, areas, expires }: TokenListing): string {
  const terms = [
    role,
    hazards && `for ${hazards.join(' or ')}`,
    areas && `in ${areas.join('; ')}`,
    expires && `${expires > Date.now() ? 'until' : 'expired at'} ${new Date(expires).toISOString()}`,
  ]
  return `${name}: ${terms.filter(Boolean).join(', ')}`
}
