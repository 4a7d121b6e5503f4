import { type Command, Option } from 'commander'
import { SEVERITIES } from '../../core/cap/alert.ts'
import type { PlanPreview, Released, SayInput } from '../../publisher/index.ts'
import { examples, repeated } from '../options.ts'
import { report, warn } from '../output.ts'
import { type PickOptions, picksOf, takesPicks } from '../picks.ts'
import { outcomeText, planText } from '../plan-text.ts'
import { callRemote, type RemoteOptions, talksToPublisher } from '../remote.ts'
import { addAttachments, attachOption, DROP_OUTS, dropOutsOption } from '../sending.ts'

interface Options
  extends RemoteOptions,
    PickOptions,
    Pick<SayInput, 'prepared' | 'language' | 'severity' | 'minutes'> {
  live?: boolean
  exercise?: boolean
  confirm?: boolean
  ask?: string[]
  question?: string
  attach?: string[]
  update?: string
  dropOuts?: keyof typeof DROP_OUTS
}

export function define(command: Command): void {
  talksToPublisher(takesPicks(command))
    .argument('[text]', 'the words, which go as typed. The first line is the headline.')
    .option(
      '--prepared <name>',
      'in place of the text: lockdown, hold, shelter, evacuate, closure, or one of your own',
    )
    .addOption(new Option('--live', 'a real warning').conflicts('exercise'))
    .option('--exercise', 'a drill, and every message says so')
    .option('--confirm', 'release it now; without this it waits for an operator')
    .option('--ask <choice>', 'an answer that recipients can give (repeatable)', repeated(String))
    .option('--question <text>', 'what they are asked; with no --ask, the answer is a number')
    .option('--language <tag>', 'the language of the text (default: en)')
    .addOption(
      new Option('--severity <level>', "by default the prepared message's, or Severe").choices(SEVERITIES),
    )
    .option('--minutes <n>', "how long it stays in force (default: the prepared message's, or 360)", Number)
    .addOption(attachOption())
    .option('--update <dispatch>', 'take the place of what was said before; name all its recipients again')
    .addOption(dropOutsOption())
    .addHelpText(
      'after',
      examples(
        'tocsin say --prepared lockdown --org ontario-school-01 ontario-school-02 --live --to URL --confirm',
        'tocsin say "The water is off. Can you stay open?" --group North --ask Yes --ask No --live --to URL',
      ),
    )
    .action(async (text: string | undefined, options: Options) => {
      const { prepared, language, severity, minutes, ask: choices, question, dropOuts } = options
      if (!options.org && !options.group) command.error('error: say to whom, with --org or --group')
      if ((text === undefined) === (prepared === undefined))
        command.error('error: give either the text, before any --org, or --prepared')
      if (!options.live && !options.exercise) command.error('error: say whether it is --live or --exercise')
      const given: SayInput = {
        ...{ text, prepared, language, severity, minutes, ...picksOf(options) },
        status: options.live ? 'Actual' : 'Exercise',
        question: choices || question !== undefined ? { text: question, choices } : undefined,
        confirm: options.confirm ?? false,
        updates: options.update,
        dropOuts: dropOuts && DROP_OUTS[dropOuts],
      }
      const body = new FormData()
      body.append('say', JSON.stringify(given))
      await addAttachments(body, options.attach)
      const answer = await callRemote<PlanPreview & Released>(options, 'say', { body })
      report(options, answer, [...planText(answer), '', outcomeText(answer, options)])
      answer.warnings.forEach(warn)
    })
}
