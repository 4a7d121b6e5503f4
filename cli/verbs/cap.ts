import type { Command } from 'commander'
import {
  checkCap,
  envelopeFor,
  type ReadAlert,
  readCap,
  writeAlert,
  writeDistribution,
} from '../../core/cap/index.ts'
import { readCapJson } from '../../core/cap/json.ts'
import { Refusal } from '../../core/refusal.ts'
import { decodeText } from '../../core/text/decode.ts'
import { counted } from '../../core/text/plain.ts'
import type { InputFile } from '../../publisher/index.ts'
import { readInput } from '../files.ts'
import { examples, type JsonOptions, jsonOption } from '../options.ts'
import { report, warn } from '../output.ts'

export function define(command: Command): void {
  command
    .command('read <file...>')
    .description(
      'Print each alert as a line of JSON, with what was repaired. Also looks inside feeds and EDXL-DE.',
    )
    .addOption(jsonOption().hideHelp())
    .addHelpText('after', examples('tocsin cap read alert.xml | jq .alert.info[0].headline'))
    .action((paths: string[]) =>
      forEachFile(paths, ({ name, data }) => {
        const alerts = readCap(data, name)
        if (alerts.length === 0)
          warn(`${name}: holds no alert of its own. "tocsin feed read" lists a feed's links.`)
        for (const { alert, warnings } of alerts) console.log(JSON.stringify({ file: name, alert, warnings }))
      }),
    )
  command
    .command('check <file...>')
    .description(
      'Check alerts, feeds and EDXL-DE against the schema and the written rules. Exit 1 on any error.',
    )
    .addOption(jsonOption())
    .addHelpText('after', examples('tocsin cap check outgoing/*.xml'))
    .action((paths: string[], options: JsonOptions) => forEachFile(paths, (file) => check(file, options)))
  command
    .command('write <file>')
    .description('Print an alert as valid CAP 1.2. It may be any CAP, or the JSON of "cap read".')
    .option('--alert <identifier>', 'which one, where the file holds several (default: the first)')
    .option('--edxl', 'inside an EDXL-DE envelope')
    .addHelpText(
      'after',
      examples('tocsin cap write old.xml > new.xml', 'tocsin cap write alert.json --edxl'),
    )
    .action(async (path: string, options: { alert?: string; edxl?: boolean }) => {
      const { alert, warnings } = choose(await readInput(path), options.alert)
      const xml = options.edxl ? writeDistribution(envelopeFor(alert)) : writeAlert(alert)
      warnings.forEach(warn)
      process.stdout.write(xml)
    })
}

/** One bad file does not keep the others from being read. */
async function forEachFile(paths: string[], work: (file: InputFile) => void): Promise<void> {
  for (const path of paths) {
    try {
      work(await readInput(path))
    } catch (error) {
      if (!(error instanceof Refusal)) throw error
      warn(error.message)
      process.exitCode = 1
    }
  }
}

function check({ name, data }: InputFile, options: JsonOptions): void {
  const findings = checkCap(data)
  const errors = findings.filter(({ level }) => level === 'error').length
  if (errors > 0) process.exitCode = 1
  report(options, { file: name, valid: errors === 0, findings }, [
    ...findings.map(({ line, level, message }) => `${name} line ${line}: ${level}: ${message}`),
    `${name}: ${errors === 0 ? 'valid' : counted(errors, 'error')}`,
  ])
}

function choose({ name, data }: InputFile, identifier: string | undefined): ReadAlert {
  const { text } = decodeText(data, name)
  const alerts = /^\s*\{/.test(text) ? readCapJson(text, name) : readCap(data, name)
  const chosen = alerts.find(({ alert }) => identifier === undefined || alert.identifier === identifier)
  if (!chosen) throw new Refusal(`${name}: holds no alert${identifier ? ` "${identifier}"` : ''}`)
  if (alerts.length > 1 && identifier === undefined)
    warn(`${name}: holds ${alerts.length} alerts, and the first was written. Choose another with --alert.`)
  return chosen
}
