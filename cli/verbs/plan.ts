import type { Command } from 'commander'
import { staffedOrganizations } from '../../publisher/accounts/users.ts'
import { Planner } from '../../publisher/plan/planner.ts'
import { reportPlan } from '../../publisher/plan/report.ts'
import { readKit } from '../../publisher/store/kit.ts'
import { withInstallation } from '../installation.ts'
import { readKitFile } from '../kit.ts'
import { type DataOptions, dataOption, examples, type JsonOptions, jsonOption, repeated } from '../options.ts'
import { report, warn } from '../output.ts'
import { planText } from '../plan-text.ts'
import { readSubmission, type SubmissionOptions, takesEvent } from '../submission.ts'

type Options = DataOptions & JsonOptions & SubmissionOptions & { policy?: string[] }

export function define(command: Command): void {
  takesEvent(command)
    .option(
      '--policy <file>',
      'use this Prolog file in place of the stored policies (repeatable)',
      repeated(String),
    )
    .addOption(dataOption())
    .addOption(jsonOption())
    .addHelpText(
      'after',
      examples(
        'tocsin plan grid.xml',
        'tocsin plan detail.geojson --shakemap mmi_mean.flt --policy mine.pl --json',
      ),
    )
    .action((event: string, options: Options) =>
      withInstallation(options, async ({ database }) => {
        const submission = await readSubmission(event, options)
        const kit = await readKit(database)
        if (options.policy) kit.policies = await Promise.all(options.policy.map(readKitFile))
        const planner = new Planner(database)
        const plan = await planner.plan(submission, kit).finally(() => planner.stop())
        const summary = reportPlan(plan, await staffedOrganizations(database))
        report(options, summary, planText(summary))
        summary.warnings.forEach(warn)
      }),
    )
}
