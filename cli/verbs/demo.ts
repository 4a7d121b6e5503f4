import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import type { Command } from 'commander'
import { openInBrowser } from '../../client/desktop/window.ts'
import { Refusal } from '../../core/refusal.ts'
import { counted, oneLine } from '../../core/text/plain.ts'
import { INBOX_LABEL } from '../../publisher/index.ts'
import { demoConsole } from '../demo/console.ts'
import { examplePath } from '../demo/examples.ts'
import { type Exercise, exercise } from '../demo/exercise.ts'
import { type DemoNetwork, startDemoNetwork } from '../demo/network.ts'
import { alertsIn, tryPolygons } from '../demo/polygons.ts'
import { readSteps } from '../demo/scenarios.ts'
import { stopRequested } from '../lifetime.ts'
import { type JsonOptions, jsonOption } from '../options.ts'
import { report, table, warn } from '../output.ts'
import { audienceText } from '../plan-text.ts'

type Options = JsonOptions & { once?: boolean; alerts?: string; open: boolean }

/** Clients go on dialling each other for a moment after their first neighbour, which would slow the timed arrivals. */
const SETTLE_MS = 3000

/** The step that is reported as the "exercise". The later ones are left to the console, unless the demo is to exit. */
const MAIN_STEP = 'shakemap'

export function define(command: Command): void {
  command
    .option('--once', 'play every scenario in the terminal, and exit')
    .option('--no-open', 'do not open the console in a browser')
    .option('--alerts <dir>', 'try the polygons of these CAP files, in place of the example alert')
    .addOption(jsonOption())
    .action(async (options: Options) => {
      const alerts =
        options.alerts === undefined ? [examplePath('flood-alert.xml')] : alertsIn(options.alerts)
      const folder = mkdtempSync(join(tmpdir(), 'tocsin-demo-'))
      process.once('exit', () => rmSync(folder, { recursive: true, force: true }))
      const stopped = stopRequested()
      const running = new AsyncDisposableStack()
      try {
        warn('Founding a fictional network on this machine. Nothing leaves it.')
        const stage = Promise.withResolvers<DemoNetwork>()
        const { routes, key } = demoConsole(stage.promise, running)
        const network = await startDemoNetwork(folder, running, [routes])
        await sleep(SETTLE_MS)
        await playSteps(network, options)
        if (options.once || options.alerts) await playPolygons(network, alerts, options)
        if (options.once) return
        stage.resolve(network)
        announce(network, `${network.url}/#/demo/${key}`, options)
        await stopped
      } finally {
        await running.disposeAsync()
      }
    })
}

function announce({ url: api, token, password }: DemoNetwork, url: string, options: Options): void {
  report(options, { event: 'ready', url, api, token, password }, [
    '',
    `Open the console: ${url}`,
    '',
    `The link logs you in. So does the user admin with the password ${password}`,
    'Ctrl-C stops the demo and deletes its data. To send a warning from a terminal:',
    `  TOCSIN_TOKEN=${token} npx tocsin send "${examplePath('flood-alert.xml')}" --to ${api} --confirm`,
  ])
  if (options.open && !options.json && process.stdout.isTTY)
    openInBrowser(url).catch(() => warn('No browser could be opened.'))
}

async function playSteps(network: DemoNetwork, options: Options): Promise<void> {
  for (const step of readSteps()) {
    const played = await exercise(network, step)
    const { plan, arrivals, inbox } = played
    const event = step.name === MAIN_STEP ? 'exercise' : 'scenario'
    report(
      options,
      { event, scenario: step.name, dispatch: plan.dispatch, arrivals, inbox },
      exerciseText(played),
    )
    if (step.name === MAIN_STEP && !options.once) return
  }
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
