import { type Command, Option } from 'commander'
import type { PlanPreview, Released } from '../../publisher/index.ts'
import { examples } from '../options.ts'
import { report, warn } from '../output.ts'
import { outcomeText, planText } from '../plan-text.ts'
import { callRemote, type RemoteOptions, talksToPublisher } from '../remote.ts'
import { addAttachments, addFile, attachOption, DROP_OUTS, dropOutsOption } from '../sending.ts'
import { readSubmission, type SubmissionOptions, takesEvent } from '../submission.ts'

type Options = RemoteOptions &
  SubmissionOptions & {
    confirm?: boolean
    hold?: boolean
    attach?: string[]
    dropOuts?: keyof typeof DROP_OUTS
  }
type Answer = PlanPreview & Released

export function define(command: Command): void {
  talksToPublisher(takesEvent(command))
    .option(
      '--confirm',
      'release it now; without this it waits for an operator, unless a fast policy applies',
    )
    .addOption(new Option('--hold', 'make it wait even if a fast policy applies').conflicts('confirm'))
    .addOption(dropOutsOption())
    .addOption(attachOption())
    .addHelpText(
      'after',
      examples(
        'tocsin send grid.xml --to http://127.0.0.1:7470 --exercise --confirm',
        'tocsin send alert.xml --to https://eoc.example.org',
      ),
    )
    .action(async (event: string, options: Options) => {
      const submission = await readSubmission(event, options)
      const body = new FormData()
      addFile(body, 'event', submission.event)
      addFile(body, 'shakemap', submission.shakeMap)
      addFile(body, 'header', submission.shakeMapHeader)
      await addAttachments(body, options.attach)
      const query = `confirm=${options.confirm ?? false}&hold=${options.hold ?? false}&exercise=${options.exercise ?? false}`
      const choice = options.dropOuts ? `&dropOuts=${DROP_OUTS[options.dropOuts]}` : ''
      const answer = await callRemote<Answer>(options, `events?${query}${choice}`, { body })
      report(options, answer, [...planText(answer), '', outcomeText(answer, options)])
      answer.warnings.forEach(warn)
    })
}
