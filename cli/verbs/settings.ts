import type { Command } from 'commander'
import { parseOrRefuse } from '../../core/refusal.ts'
import { parseDecimal } from '../../core/text/plain.ts'
import { COMMAND_LINE } from '../../publisher/store/audit.ts'
import { changeSettings, readSettings, settingsInput } from '../../publisher/store/settings.ts'
import { withInstallation } from '../installation.ts'
import { type DataOptions, dataOption, examples, type JsonOptions, jsonOption } from '../options.ts'
import { report, table } from '../output.ts'

type Options = DataOptions & JsonOptions & Partial<Record<keyof typeof settingsInput.shape, string>>

export function define(command: Command): void {
  command
    .option('--time-zone <zone>', 'for recipients who have none of their own')
    .option(
      '--second-person-severity <severity>',
      'live warnings this grave or graver take two people; or "off"',
    )
    .option('--second-person-audience <n>', 'so do those with this many recipients; or "off"')
    .addOption(dataOption())
    .addOption(jsonOption())
    .addHelpText(
      'after',
      examples('tocsin settings --time-zone America/Los_Angeles --second-person-severity Extreme'),
    )
    .action((options: Options) =>
      withInstallation(options, async ({ database }) => {
        const given = Object.keys(settingsInput.shape).flatMap((name) => {
          const text = options[name as keyof typeof settingsInput.shape]
          return text === undefined ? [] : [[name, text === 'off' ? null : (parseDecimal(text) ?? text)]]
        })
        const change = parseOrRefuse(settingsInput, Object.fromEntries(given), 'settings')
        const settings =
          given.length > 0
            ? await changeSettings(database, change, COMMAND_LINE)
            : await readSettings(database)
        const rows = [
          ['Time zone', settings.timeZone],
          ['Second person from severity', settings.secondPersonSeverity ?? 'off'],
          ['Second person from audience', String(settings.secondPersonAudience ?? 'off')],
        ]
        report(options, settings, table(rows))
      }),
    )
}
