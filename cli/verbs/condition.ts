import type { Command } from 'commander'
import { parseDecimal } from '../../core/text/plain.ts'
import type { Condition } from '../../publisher/index.ts'
import {
  COMMAND_LINE,
  clearCondition,
  currentConditions,
  HERE,
  reportCondition,
} from '../../publisher/index.ts'
import { databaseOf, installationOf } from '../installation.ts'
import { examples, type LocalOptions, localVerbs } from '../options.ts'
import { report, table, timeText, warn } from '../output.ts'

type Options = LocalOptions & { of: string; likelihood?: string; minutes?: string }

export function define(command: Command): void {
  const verb = localVerbs(command)
  verb('set <name> [value]', 'State a fact for the policies. Without a value it is true.')
    .option('--of <subject>', 'the road, hospital or other thing that it is about', HERE)
    .option('--likelihood <p>', 'from 0 to 1 (default: 1)')
    .option('--minutes <n>', 'how long it holds (default: 3 hours for wind, else a day)')
    .addHelpText(
      'after',
      examples(
        'tocsin condition set windFrom 225',
        'tocsin condition set full --of irvine-hospital-01',
        'tocsin condition set closed --of I-405 --likelihood 0.7',
      ),
    )
    .action(async (name: string, value: string | undefined, options: Options) => {
      const { database } = await installationOf(options)
      const { of: subject, likelihood, minutes } = options
      const numbers = { likelihood: typed(likelihood), minutes: typed(minutes) }
      const given = { name, subject, value: typed(value), ...numbers }
      const { warnings, ...condition } = await reportCondition(database, given, COMMAND_LINE)
      warnings.forEach(warn)
      report(options, condition, table([rowOf(condition)]))
    })
  verb('list', 'Show the conditions that hold now.').action(async (options: Options) => {
    const conditions = await currentConditions(await databaseOf(options))
    report(options, { conditions }, table(conditions.map(rowOf), 'No condition is set.'))
  })
  verb('clear <name>', 'End a condition.')
    .option('--of <subject>', 'what it is about', HERE)
    .action(async (name: string, options: Options) => {
      await clearCondition(await databaseOf(options), name, options.of, COMMAND_LINE)
      report(options, { cleared: name, subject: options.of }, `Cleared "${name}" for "${options.of}".`)
    })
}

function typed(text: string | undefined): unknown {
  return text === 'true' || text === 'false' ? text === 'true' : (parseDecimal(text) ?? text)
}

function rowOf({ name, subject, value, likelihood, expires }: Condition): string[] {
  return [name, subject, String(value), `likelihood ${likelihood}`, `until ${timeText(expires)}`]
}
