import { basename } from 'node:path'
import { type Command, Option } from 'commander'
import { readCatalog } from '../../publisher/catalog/entries.ts'
import { explain, findSubject } from '../../publisher/planning/explain.ts'
import { Planner } from '../../publisher/planning/planner.ts'
import { mediaOf, strategyXml } from '../../publisher/planning/strategy.ts'
import { previewPlan } from '../../publisher/release/preview.ts'
import { withInstallation } from '../installation.ts'
import { type DataOptions, dataOption, examples, type JsonOptions, jsonOption, repeated } from '../options.ts'
import { report, warn } from '../output.ts'
import { explanationText, planText } from '../plan-text.ts'
import { readSubmission, type SubmissionOptions, takesEvent } from '../submission.ts'
import { readUtf8 } from './catalog.ts'

type Options = DataOptions &
  JsonOptions &
  SubmissionOptions & { policy?: string[]; explain?: string; strategy?: boolean }

export function define(command: Command): void {
  takesEvent(command)
    .option(
      '--policy <file>',
      'use this Prolog file in place of the stored policies (repeatable)',
      repeated(String),
    )
    .option('--explain <id>', 'say why this organization or person gets its message, or none')
    .addOption(
      new Option('--strategy', 'print who is at risk, with their channels and media, as XML').conflicts([
        'explain',
        'json',
      ]),
    )
    .addOption(dataOption())
    .addOption(jsonOption())
    .addHelpText(
      'after',
      examples(
        'tocsin plan grid.xml',
        'tocsin plan spill.json --explain irvine-school-07',
        'tocsin plan detail.geojson --shakemap mmi_mean.flt --policy mine.pl --json',
      ),
    )
    .action((event: string, options: Options) =>
      withInstallation(options, async (installation) => {
        const { database } = installation
        const submission = await readSubmission(event, options)
        const catalog = await readCatalog(database)
        if (options.policy) catalog.policies = await Promise.all(options.policy.map(readUtf8))
        const planner = new Planner(database)
        const plan = await planner.plan(submission, catalog).finally(() => planner.stop())
        if (options.strategy)
          report(options, undefined, strategyXml(plan, basename(event), mediaOf(plan, [])))
        else if (options.explain !== undefined) {
          const explanation = explain(plan, await findSubject(database, options.explain))
          report(options, explanation, explanationText(explanation))
        } else {
          const summary = await previewPlan(installation, { plan, attachments: [] }, true)
          report(options, summary, planText(summary))
        }
        plan.warnings.forEach(warn)
      }),
    )
}
