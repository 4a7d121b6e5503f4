import { type Command, Option } from 'commander'
import { PROFILES, type Profile } from '../../core/cap/check.ts'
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
import { readCredentials } from '../../node/certificates.ts'
import { alertTexts, signAlert, signaturesOf } from '../../node/xml-signature.ts'
import { COMMAND_LINE, capCertificate, type InputFile, readCapKey, setCapKey } from '../../publisher/index.ts'
import { readInput } from '../files.ts'
import { databaseOf, installationOf } from '../installation.ts'
import { examples, type JsonOptions, jsonOption, type LocalOptions, localVerbs } from '../options.ts'
import { report, timeText, warn } from '../output.ts'

type CheckOptions = JsonOptions & { profile?: Profile }

export function define(command: Command): void {
  command
    .command('read <file...>')
    .description(
      'Print each alert as a line of JSON, with its signatures and what was repaired. Also looks inside feeds and EDXL-DE.',
    )
    .addOption(jsonOption().hideHelp())
    .addHelpText('after', examples('tocsin cap read alert.xml | jq .alert.info[0].headline'))
    .action((paths: string[]) =>
      forEachFile(paths, ({ name, data }) => {
        const alerts = readCap(data, name)
        if (alerts.length === 0)
          warn(`${name}: holds no alert of its own. "tocsin feed read" lists a feed's links.`)
        const texts = alertTexts(data, name)
        for (const [at, { alert, warnings }] of alerts.entries()) {
          const signatures = signaturesOf(texts[at] ?? '').map(({ valid, subject, fault }) => ({
            valid,
            subject,
            fault,
          }))
          console.log(JSON.stringify({ file: name, alert, warnings, signatures }))
        }
      }),
    )
  command
    .command('check <file...>')
    .description(
      'Check alerts, feeds and EDXL-DE against the schema and the written rules. Exit 1 on any error.',
    )
    .addOption(new Option('--profile <name>', 'also apply this profile').choices(Object.keys(PROFILES)))
    .addOption(jsonOption())
    .addHelpText(
      'after',
      examples('tocsin cap check outgoing/*.xml', 'tocsin cap check --profile ipaws alert.xml'),
    )
    .action((paths: string[], options: CheckOptions) => forEachFile(paths, (file) => check(file, options)))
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
  localVerbs(command)(
    'sign <file>',
    "Print an alert as valid CAP 1.2, signed with the EOC's certificate.",
  ).action(sign)
  defineCertificate(
    command.command('certificate').description("The X.509 certificate that signs the EOC's CAP."),
  )
}

function defineCertificate(command: Command): void {
  const verb = localVerbs(command)
  verb('set <certificate> <key>', 'Sign public alerts with these PEM files from now on.')
    .addHelpText('after', examples('tocsin cap certificate set eoc.crt eoc.key'))
    .action(async (certificate: string, key: string, options: LocalOptions) => {
      const credentials = readCredentials(await readInput(certificate), await readInput(key))
      await setCapKey((await installationOf(options)).database, credentials, COMMAND_LINE)
      await showCertificate(options)
    })
  verb('show', 'Show who signs, and until when.').action(showCertificate)
  verb('remove', 'Stop signing CAP, and forget the key.').action(async (options: LocalOptions) => {
    await setCapKey((await installationOf(options)).database, undefined, COMMAND_LINE)
    await showCertificate(options)
  })
}

async function showCertificate(options: LocalOptions): Promise<void> {
  const certificate = (await capCertificate(await databaseOf(options))) ?? null
  const text = certificate
    ? `CAP is signed by ${certificate.subject}. The certificate ${certificate.inDate ? 'expires' : 'expired'} ${timeText(certificate.expires)}.`
    : 'CAP is not signed.'
  report(options, { certificate }, text)
}

async function sign(path: string, options: LocalOptions): Promise<void> {
  const credentials = await readCapKey(await databaseOf(options))
  if (!credentials) throw new Refusal('there is no certificate. Give one with "tocsin cap certificate set".')
  const { alert, warnings } = choose(await readInput(path), undefined)
  const xml = signAlert(writeAlert(alert), credentials)
  warnings.forEach(warn)
  report(options, { xml }, xml)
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

function check({ name, data }: InputFile, options: CheckOptions): void {
  const findings = checkCap(data, options)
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
