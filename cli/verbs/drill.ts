import { type Command, InvalidArgumentError, Option } from 'commander'
import type { Drill, DrillReport, DrillResult } from '../../publisher/index.ts'
import { COMMAND_LINE, listDrills, removeDrill, reportDrills, saveDrill } from '../../publisher/index.ts'
import { databaseOf, removing } from '../installation.ts'
import { examples, type LocalOptions, localVerbs } from '../options.ts'
import { report, table, timeText } from '../output.ts'
import { type PickOptions, picksOf, takesPicks } from '../picks.ts'

interface SaveOptions
  extends LocalOptions,
    PickOptions,
    Pick<Drill, 'every' | 'prepared' | 'text' | 'language' | 'minutes'> {
  at: string
  silent?: boolean
}

export function define(command: Command): void {
  const verb = localVerbs(command)
  takesPicks(verb('save <name>', 'Schedule a drill or a silent test, or replace the one of that name.'))
    .requiredOption('--at <time>', "the first run, such as 2027-01-12T10:00, in the network's time zone")
    .addOption(
      new Option('--every <period>', 'a month keeps the weekday, as in the second Tuesday').choices([
        'day',
        'weekday',
        'week',
        'month',
      ]),
    )
    .option('--prepared <name>', 'a prepared message, such as lockdown')
    .option('--text <words>', 'or your own words')
    .option('--language <tag>', 'the language of the text (default: en)')
    .option('--minutes <n>', 'how long until its all-clear (default: 15)', Number)
    .addOption(
      new Option('--silent', 'a test that every client answers and none shows').conflicts([
        'org',
        'group',
        'prepared',
        'text',
        'language',
        'minutes',
      ]),
    )
    .addHelpText(
      'after',
      examples(
        'tocsin drill save "Monthly lockdown" --at 2027-01-12T10:00 --every month --prepared lockdown --group North',
        'tocsin drill save "Morning test" --at 2027-01-11T07:30 --every weekday --silent',
      ),
    )
    .action(async (name: string, options: SaveOptions) => {
      const { at: first, every, prepared, text, language, minutes } = options
      const what = options.silent
        ? { kind: 'silent' }
        : { kind: 'drill', prepared, text, language, minutes, ...picksOf(options) }
      const drill = await saveDrill(await databaseOf(options), name, { first, every, ...what }, COMMAND_LINE)
      report(options, drill, `Saved "${drill.name}". Its next run is on ${nextText(drill)}.`)
    })
  verb('list', 'Show what is scheduled, and how each last went.').action(async (options: LocalOptions) => {
    const drills = await listDrills(await databaseOf(options))
    const rows = drills.map((each) => [
      each.name,
      each.kind === 'silent' ? 'silent test' : (each.prepared ?? 'own words'),
      each.every ? `every ${each.every}` : 'once',
      `next: ${nextText(each)}`,
      each.last ? `last: ${[each.last.state, each.last.note].filter(Boolean).join(', ')}` : '',
    ])
    report(options, { drills }, table(rows, 'Nothing is scheduled.'))
  })
  verb('remove <name>', 'Take it off the schedule. Its past runs stay in the report.').action(
    removing(removeDrill, (name) => `Removed the drill "${name}".`),
  )
  verb('report [name]', 'Show who was reached, how fast, and which contacts are dead.')
    .option('--runs <n>', 'how many of the latest runs, up to 60 (default: 12)', parseRuns)
    .action(async (drill: string | undefined, options: LocalOptions & { runs?: number }) => {
      const found = await reportDrills(await databaseOf(options), { drill, runs: options.runs })
      report(options, found, reportText(found))
    })
}

function parseRuns(text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError('Give a whole number from 1.')
  return Math.min(60, Number(text))
}

function nextText({ next, timeZone }: Drill): string {
  if (next === undefined) return 'none'
  return `${new Intl.DateTimeFormat('en', { dateStyle: 'full', timeStyle: 'short', timeZone }).format(next)} (${timeZone})`
}

const seconds = (ms?: number): string => (ms === undefined ? '' : `${(ms / 1000).toFixed(1)} s`)

function resultText(result: DrillResult | null): string {
  if (!result) return '-'
  return seconds(result.reachedMs) || (result.nobodyToReach ? 'NOBODY' : 'NO')
}

function reportText({ runs, organizations }: DrillReport): string[] {
  if (runs.length === 0) return ['No drill has run yet.']
  const dead = organizations.flatMap(({ name, dead }) =>
    dead.map(({ person, kind, address, cause }) => [name, person, kind, address, cause]),
  )
  return [
    ...table([
      ['Run', 'Due', 'Drill', 'State', 'Reached', 'Median', 'Acknowledged', ''],
      ...runs.map((run, at) => [
        String(at + 1),
        timeText(run.due),
        run.drill,
        run.state,
        run.subject ? `${run.reached} of ${run.organizations}` : '',
        seconds(run.medianMs),
        run.subject && run.kind === 'drill' ? String(run.acknowledged) : '',
        run.note ?? '',
      ]),
    ]),
    '',
    ...table([
      ['Organization', 'Reached', 'Median', ...runs.map((_, at) => `Run ${at + 1}`)],
      ...organizations.map(({ name, reached, tried, medianMs, results }) => [
        name,
        `${reached} of ${tried}`,
        seconds(medianMs),
        ...results.map(resultText),
      ]),
    ]),
    '',
    ...(dead.length > 0 ? ['Dead contacts:', ...table(dead)] : ['No contact is known to be dead.']),
  ]
}
