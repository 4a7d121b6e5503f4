import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import type { Command } from 'commander'
import { Refusal } from '../../core/refusal.ts'
import { counted, oneLine } from '../../core/text/plain.ts'
import { INBOX_LABEL } from '../../publisher/channels/inbox.ts'
import { examplePath } from '../demo/examples.ts'
import { type Arrival, type Exercise, exercise } from '../demo/exercise.ts'
import { type DemoNetwork, startDemoNetwork } from '../demo/network.ts'
import { serveOverview } from '../demo/overview.ts'
import { alertsIn, tryPolygons } from '../demo/polygons.ts'
import { readSteps } from '../demo/scenarios.ts'
import { stopRequested } from '../lifetime.ts'
import { type JsonOptions, jsonOption } from '../options.ts'
import { report, table, warn } from '../output.ts'
import { audienceText } from '../plan-text.ts'

/** The step whose arrivals the demo's page lists. */
const MAIN_STEP = 'shakemap'

export function define(command: Command): void {
  command
    .option('--once', 'exit after the scenarios')
    .option('--alerts <dir>', 'try the polygons of these CAP files, in place of the example alert')
    .addOption(jsonOption())
    .action(async (options: JsonOptions & { once?: boolean; alerts?: string }) => {
      const alerts =
        options.alerts === undefined ? [examplePath('flood-alert.xml')] : alertsIn(options.alerts)
      const folder = mkdtempSync(join(tmpdir(), 'tocsin-demo-'))
      process.once('exit', () => rmSync(folder, { recursive: true, force: true }))
      const stopped = stopRequested()
      const running = new AsyncDisposableStack()
      try {
        warn('Founding a fictional network on this machine. Nothing leaves it.')
        const network = await startDemoNetwork(folder, running)
        const arrivals = await playSteps(network, options)
        await playPolygons(network, alerts, options)
        if (options.once) return
        const { url, token, sites } = network
        const page = await serveOverview(sites, arrivals, running)
        report(options, { event: 'ready', url: page, api: url, token }, [
          '',
          `Open ${page} to see each client's pop-up. Ctrl-C stops the demo.`,
          'To send another warning:',
          `  TOCSIN_TOKEN=${token} npx tocsin send "${examplePath('flood-alert.xml')}" --to ${url} --confirm`,
        ])
        await stopped
      } finally {
        await running.disposeAsync()
      }
    })
}

async function playSteps(network: DemoNetwork, options: JsonOptions): Promise<Arrival[]> {
  let main: Arrival[] = []
  for (const step of readSteps()) {
    const played = await exercise(network, step)
    const { plan, arrivals, inbox } = played
    if (step.name === MAIN_STEP) main = arrivals
    const event = step.name === MAIN_STEP ? 'exercise' : 'scenario'
    report(
      options,
      { event, scenario: step.name, dispatch: plan.dispatch, arrivals, inbox },
      exerciseText(played),
    )
  }
  return main
}

async function playPolygons(network: DemoNetwork, alerts: string[], options: JsonOptions): Promise<void> {
  const trial = await tryPolygons(network, network.database, alerts)
  trial.skipped.forEach(warn)
  if (trial.surprises[0]) throw new Refusal(trial.surprises[0])
  report(options, { event: 'scenario', scenario: 'polygons', ...trial }, [
    '',
    `${counted(trial.polygons, 'polygon')} in ${counted(trial.alerts, 'CAP alert')}, each with one person inside and one ten metres outside:`,
    'all were planned for as expected. Try your own alerts with --alerts.',
  ])
}

function exerciseText({ step, plan, arrivals, inbox }: Exercise): string[] {
  const last = (field: 'noticeMs' | 'detailsMs'): number =>
    Math.max(...arrivals.map((arrival) => arrival[field] ?? 0))
  const details = plan.fast ? '' : `, and their details after ${last('detailsMs')} ms`
  const texts = inbox
    .filter(({ kind }) => kind === 'sms')
    .map(({ person, text }) => [`  ${person}`, oneLine(text)])
  const messages = plan.messages.filter(
    ({ organizations, people }) => organizations.length + people.length > 0,
  )
  return [
    '',
    `EXERCISE: ${step.title}`,
    ...table(
      messages.map((it) => [
        `  ${it.template}`,
        audienceText({ ...it, public: false }),
        it.texts[0]?.headline ?? '',
      ]),
    ),
    ...(texts.length > 0
      ? [`SMS (${INBOX_LABEL}; translations are model-written and need review)`, ...table(texts.sort())]
      : []),
    `Recipients and words are as expected.${arrivals.length > 0 ? ` All ${arrivals.length} clients had it ${last('noticeMs')} ms after it was signed${details}.` : ''}`,
  ]
}
