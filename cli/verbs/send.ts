import { basename, extname } from 'node:path'
import { type Command, Option } from 'commander'
import { MAX_BUNDLE_BYTES } from '../../core/wire/notice.ts'
import type { InputFile, PlanPreview, Released } from '../../publisher/index.ts'
import { readInput } from '../files.ts'
import { examples, repeated } from '../options.ts'
import { report, warn } from '../output.ts'
import { outcomeText, planText } from '../plan-text.ts'
import { callRemote, type RemoteOptions, talksToPublisher } from '../remote.ts'
import { readSubmission, type SubmissionOptions, takesEvent } from '../submission.ts'

const MEDIA_TYPES: Record<string, string> = {
  '.gif': 'image/gif',
  '.jpeg': 'image/jpeg',
  '.jpg': 'image/jpeg',
  '.mp3': 'audio/mpeg',
  '.mp4': 'video/mp4',
  '.pdf': 'application/pdf',
  '.png': 'image/png',
  '.txt': 'text/plain',
  '.wav': 'audio/wav',
  '.webm': 'video/webm',
  '.webp': 'image/webp',
}

const DROP_OUTS = { stay: 'stay', 'no-longer-applies': 'dropped', 'all-clear': 'all-clear' } as const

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
    .addOption(
      new Option(
        '--drop-outs <word>',
        'what those who drop out of this revision are told; by default they stay under their earlier words',
      ).choices(Object.keys(DROP_OUTS)),
    )
    .option('--attach <file>', 'a picture or document to send along (repeatable)', repeated(String))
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
      for (const path of options.attach ?? [])
        addFile(body, 'attachment', await readInput(path, MAX_BUNDLE_BYTES))
      const query = `confirm=${options.confirm ?? false}&hold=${options.hold ?? false}&exercise=${options.exercise ?? false}`
      const choice = options.dropOuts ? `&dropOuts=${DROP_OUTS[options.dropOuts]}` : ''
      const answer = await callRemote<Answer>(options, `events?${query}${choice}`, { body })
      report(options, answer, [...planText(answer), '', outcomeText(answer, options)])
      answer.warnings.forEach(warn)
    })
}

function addFile(form: FormData, field: string, file: InputFile | undefined): void {
  if (!file) return
  const type = MEDIA_TYPES[extname(file.name).toLowerCase()]
  form.append(field, new File([file.data as Uint8Array<ArrayBuffer>], basename(file.name), { type }))
}
