import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import type { Command } from 'commander'
import { counted } from '../../core/text/plain.ts'
import { type Exercise, playEarthquake } from '../demo/exercise.ts'
import { examplePath, startDemoNetwork } from '../demo/network.ts'
import { serveOverview } from '../demo/overview.ts'
import { stopRequested } from '../lifetime.ts'
import { type JsonOptions, jsonOption } from '../options.ts'
import { report, table, warn } from '../output.ts'

export function define(command: Command): void {
  command
    .option('--once', 'exit after the exercise')
    .addOption(jsonOption())
    .action(async (options: JsonOptions & { once?: boolean }) => {
      const folder = mkdtempSync(join(tmpdir(), 'tocsin-demo-'))
      process.once('exit', () => rmSync(folder, { recursive: true, force: true }))
      const stopped = stopRequested()
      const running = new AsyncDisposableStack()
      try {
        warn('Founding a fictional network on this machine. Nothing leaves it.')
        const network = await startDemoNetwork(folder, running)
        const exercise = await playEarthquake(network)
        const { dispatch, arrivals } = exercise
        report(options, { event: 'exercise', dispatch, arrivals }, exerciseText(exercise))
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

function exerciseText({ plan, arrivals }: Exercise): string[] {
  const last = (field: 'noticeMs' | 'detailsMs'): number =>
    Math.max(...arrivals.map((arrival) => arrival[field]))
  const rows = arrivals.map(({ name, template, noticeMs, detailsMs }) => [
    name,
    template,
    `${noticeMs} ms`,
    `${detailsMs} ms`,
  ])
  return [
    'EXERCISE: a magnitude 6.9 earthquake north of Ontario, California',
    '',
    ...table(
      plan.messages.map(({ template, organizations, texts }) => [
        template,
        counted(organizations.length, 'organization'),
        texts[0]?.headline ?? '',
      ]),
    ),
    '',
    ...table([['Client', 'Message', 'Notice', 'Details'], ...rows]),
    '',
    `All ${arrivals.length} clients had the warning ${last('noticeMs')} ms after it was signed, and their details after ${last('detailsMs')} ms.`,
  ]
}
