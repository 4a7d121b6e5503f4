import { type Command, Option } from 'commander'
import { parseDecimal } from '../../core/text/plain.ts'
import { COMMAND_LINE, changeSettings, readSettings } from '../../publisher/index.ts'
import { installationOf } from '../installation.ts'
import { examples, type LocalOptions, local } from '../options.ts'
import { report, table } from '../output.ts'

const SETTINGS = ['timeZone', 'country', 'secondPersonSeverity', 'secondPersonAudience'] as const

type Options = LocalOptions & Partial<Record<(typeof SETTINGS)[number] | 'secondFactor', string>>

export function define(command: Command): void {
  local(command)
    .option('--time-zone <zone>', 'for recipients who have none of their own')
    .option('--country <code>', 'for phone numbers with no country code, such as MX')
    .option(
      '--second-person-severity <severity>',
      'live warnings this grave or graver take two people; or "off"',
    )
    .option('--second-person-audience <n>', 'so do those with this many recipients; or "off"')
    .addOption(
      new Option('--second-factor <rule>', 'for operators and admins').choices(['required', 'optional']),
    )
    .addHelpText(
      'after',
      examples('tocsin settings --time-zone America/Los_Angeles --second-person-severity Extreme'),
    )
    .action(async (options: Options) => {
      const { database } = await installationOf(options)
      const given = SETTINGS.flatMap((name) => {
        const text = options[name]
        return text === undefined ? [] : [[name, text === 'off' ? null : (parseDecimal(text) ?? text)]]
      })
      const rule = options.secondFactor && { requireSecondFactor: options.secondFactor === 'required' }

      const settings =
        given.length > 0 || rule
          ? await changeSettings(database, { ...Object.fromEntries(given), ...rule }, COMMAND_LINE)
          : await readSettings(database)
      const rows = [
        ['Time zone', settings.timeZone],
        ['Country', settings.country ?? 'US'],
        ['Second person from severity', settings.secondPersonSeverity ?? 'off'],
        ['Second person from audience', String(settings.secondPersonAudience ?? 'off')],
        ['Second factor', settings.requireSecondFactor ? 'required' : 'optional'],
      ]
      report(options, settings, table(rows))
    })
}
