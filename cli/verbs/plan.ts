import { basename } from 'node:path'
import { type Command, Option } from 'commander'
import {
  explainTo,
  MAX_ENTRY_BYTES,
  planOnce,
  previewPlan,
  readCatalog,
  strategyXml,
} from '../../publisher/index.ts'
import { readUtf8 } from '../files.ts'
import { installationOf } from '../installation.ts'
import { examples, type LocalOptions, local, repeated } from '../options.ts'
import { report, warn } from '../output.ts'
import { explanationText, planText } from '../plan-text.ts'
import { readSubmission, type SubmissionOptions, takesEvent } from '../submission.ts'

type Options = LocalOptions & SubmissionOptions & { policy?: string[]; explain?: string; strategy?: boolean }

export function define(command: Command): void {
  local(takesEvent(command))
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
    .addHelpText(
      'after',
      examples(
        'tocsin plan grid.xml',
        'tocsin plan spill.json --explain irvine-school-07',
        'tocsin plan detail.geojson --shakemap mmi_mean.flt --policy mine.pl --json',
      ),
    )
    .action(async (event: string, options: Options) => {
      const installation = await installationOf(options)
      const { database } = installation
      const submission = await readSubmission(event, options)
      const catalog = await readCatalog(database)
      if (options.policy)
        catalog.policies = await Promise.all(options.policy.map((file) => readUtf8(file, MAX_ENTRY_BYTES)))
      const plan = await planOnce(database, submission, catalog)
      if (options.strategy) report(options, undefined, await strategyXml(plan, basename(event)))
      else if (options.explain !== undefined) {
        const explanation = await explainTo(database, plan, options.explain)
        report(options, explanation, explanationText(explanation))
      } else {
        const summary = await previewPlan(installation, { plan, attachments: [] }, true)
        report(options, summary, planText(summary))
      }
      plan.warnings.forEach(warn)
    })
}
