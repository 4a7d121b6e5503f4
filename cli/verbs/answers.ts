import type { Command } from 'commander'
import { counted, oneLine } from '../../core/text/plain.ts'
import type { DispatchView, Heard, HelpCall, SummedQuestion } from '../../publisher/index.ts'
import { examples } from '../options.ts'
import { report, table, timeText } from '../output.ts'
import { callRemote, type RemoteOptions, talksToPublisher } from '../remote.ts'

const KINDS = { help: 'NEEDS HELP', unreadable: 'UNREADABLE ANSWER', text: 'text from an unknown number' }

export function define(command: Command): void {
  talksToPublisher(command)
    .argument('[dispatch]', 'without one, the calls for help that nobody has taken')
    .option('--take <call>', 'mark a call for help as taken by you')
    .addHelpText('after', examples('tocsin answers DISPATCH --to URL', 'tocsin answers --take CALL --to URL'))
    .action(async (dispatch: string | undefined, options: RemoteOptions & { take?: string }) => {
      if (options.take !== undefined)
        await callRemote(options, `help/${encodeURIComponent(options.take)}/take`, { body: {} })
      if (dispatch !== undefined) return showOne(dispatch, options)
      const { calls } = await callRemote<{ calls: HelpCall[] }>(options, 'help')
      report(options, { calls }, table(calls.map(callRow), 'No call for help is waiting.'))
    })
}

async function showOne(id: string, options: RemoteOptions): Promise<void> {
  const route = `dispatches/${encodeURIComponent(id)}`
  const heard = await callRemote<Heard>(options, `${route}/answers`)
  const { organizations, question } = await callRemote<DispatchView>(options, route)
  const rows = organizations.flatMap(({ id, name, state, answer, earlierAnswer, differing = [] }) => {
    const said = ({ value, by, channel }: NonNullable<typeof answer>, mark = ''): string[] => [
      `${question?.choices?.[value] ?? value}${mark}`,
      `${by}, ${channel}`,
    ]
    const own = answer ? said(answer) : earlierAnswer ? said(earlierAnswer, ' (to earlier words)') : []
    const others = differing.slice(0, -1).map((each) => ['', '', 'DISAGREES', ...said(each)])
    return [[id, name, state, ...own], ...others].map((row) => row.map(oneLine))
  })
  const texts = heard.texts.map(({ at, name, by, channel, text }) =>
    [timeText(at), name, `${by}, ${channel}`, text].map(oneLine),
  )
  const parts = [
    heard.calls.length > 0 ? table(heard.calls.map(callRow)) : [],
    ...heard.questions.map(sumLines),
    table(rows, 'This went to no organization.'),
    texts.length > 0 ? ['Replies and notes:', ...table(texts)] : [],
  ]
  report(
    options,
    { ...heard, organizations },
    parts
      .filter((part) => part.length > 0)
      .flatMap((part) => [...part, ''])
      .slice(0, -1),
  )
}

function callRow({
  id,
  kind,
  status = 'Actual',
  name,
  person,
  phones,
  at,
  notes,
  withdrawn,
  taken,
}: HelpCall): string[] {
  const what =
    (status === 'Actual' ? '' : `${status.toUpperCase()}: `) +
    (withdrawn ? 'no longer needs help' : KINDS[kind])
  const who = [...new Set([name, person ?? name, ...phones])].join(', ')
  return [
    what,
    timeText(at),
    who,
    taken ? `taken by ${taken.by}` : `not taken: ${id}`,
    notes.join(' / '),
  ].map(oneLine)
}

function sumLines({ text, choices, organizations, people, current }: Heard['questions'][number]): string[] {
  const figuresOf = (sum: Pick<SummedQuestion['people'], 'choices' | 'total'>): string[] =>
    choices?.map((choice, at) => `    ${sum.choices?.[at]}  ${oneLine(choice)}`) ?? [
      `    Their numbers add up to ${sum.total}.`,
    ]
  const linesOf = (
    { earlier, disagreeing, ...sum }: SummedQuestion['people'],
    one: string,
    many?: string,
  ): string[] => [
    `  Of ${counted(sum.asked, one, many)}, ${sum.answered} answered and ${sum.unanswered} did not.`,
    ...figuresOf(sum),
    ...(disagreeing
      ? [`  People disagree at ${counted(disagreeing, one, many)}. Only the last answer is counted.`]
      : []),
    ...(earlier
      ? [`  Counted apart, ${earlier.answered} answered only earlier words:`, ...figuresOf(earlier)]
      : []),
  ]
  return [
    `${current ? 'Question' : 'Another question of this incident'}: ${oneLine(text ?? 'the warning itself')}`,
    ...linesOf(organizations, 'organization'),
    ...(people.asked > 0 ? linesOf(people, 'person', 'people') : []),
  ]
}
