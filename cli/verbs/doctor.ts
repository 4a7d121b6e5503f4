import type { Command } from 'commander'
import { Refusal } from '../../core/refusal.ts'
import { counted, parseDecimal } from '../../core/text/plain.ts'
import { examine, type Finding, runSilentTest, type SilentTest } from '../../publisher/index.ts'
import { installationOf } from '../installation.ts'
import { examples, parsed } from '../options.ts'
import { report, table } from '../output.ts'
import { type ServingOptions, serves, servingOf } from '../serving.ts'

export function define(command: Command): void {
  serves(command)
    .option('--silent-test', 'send a notice that clients answer and do not show')
    .option('--wait <seconds>', 'for answers, after the time they are spread over', parsed(parseSeconds), 10)
    .addHelpText('after', examples('tocsin doctor', 'tocsin doctor --silent-test'))
    .action(async (options: ServingOptions & { silentTest?: boolean; wait: number }) => {
      const installation = await installationOf(options)
      const findings = await examine(installation, servingOf(options))
      const test = options.silentTest
        ? await runSilentTest(installation.database, options.wait * 1000)
        : undefined
      if (options.silentTest) findings.push({ check: 'silent test', ...verdictOn(test) })
      const ok = findings.every(({ state }) => state !== 'problem')
      const rows = findings.map(({ check, state, text }) => [
        state === 'problem' ? 'PROBLEM' : state,
        check,
        text,
      ])
      report(options, { ok, findings, silentTest: test }, table(rows))
      if (!ok) process.exitCode = 1
    })
}

function verdictOn(test: SilentTest | undefined): Omit<Finding, 'check'> {
  if (!test?.sent) return { state: 'problem', text: 'it was not sent. Start the publisher.' }
  const { answered, clients, heardMs, answeredMs } = test
  const count = `${answered} of ${counted(clients, 'client')} answered`
  if (!heardMs || !answeredMs) return { state: clients > 0 ? 'problem' : 'note', text: count }
  return {
    state: answered < clients ? 'note' : 'ok',
    text: `${count}. By their clocks half heard it in ${heardMs.p50} ms and all in ${heardMs.last} ms. The last answer was back in ${answeredMs.last} ms.`,
  }
}

function parseSeconds(text: string): number {
  const seconds = parseDecimal(text)
  if (seconds === undefined || seconds < 1 || seconds > 3600)
    throw new Refusal('Write a number from 1 to 3600.')
  return seconds
}
