import { text } from 'node:stream/consumers'
import { type Command, Option } from 'commander'
import { SEVERITIES } from '../../core/cap/alert.ts'
import { Refusal } from '../../core/refusal.ts'
import { counted, parseDecimal, shorten } from '../../core/text/plain.ts'
import { readCertificates } from '../../node/certificates.ts'
import type { FeedStatus } from '../../publisher/index.ts'
import {
  COMMAND_LINE,
  fetchFeed,
  listFeeds,
  listingOf,
  removeFeed,
  saveFeed,
  showFeed,
} from '../../publisher/index.ts'
import { readInput } from '../files.ts'
import { databaseOf, installationOf, removing } from '../installation.ts'
import { examples, type LocalOptions, localVerbs, parsed, repeated } from '../options.ts'
import { report, table, timeText, warn } from '../output.ts'

const SHOWN_ENTRIES = 50
const LACKS_CANCELLATIONS = /^https?:\/\/api\.weather\.gov\/alerts(\/active|.*[?&]active=(1|true))/i

type AddOptions = LocalOptions & {
  release: string
  every?: number
  allowPrivate?: string[]
  minMagnitude?: number
  maxAge?: number
  minSeverity?: string
  event?: string[]
  topic?: string[]
  archive?: string
  silence?: number
  signedBy?: string[]
  signerName?: string[]
}

export function define(command: Command): void {
  const verb = localVerbs(command)
  verb(
    'add <name> <url>',
    'Follow Atom, RSS, EDXL-DE, the GeoJSON of USGS or the NWS, or a stream by MQTT, STOMP or NAADS, or set a feed anew. A running publisher picks it up.',
  )
    .addOption(
      new Option('--release <by>', 'who releases what it brings')
        .choices(['operator', 'policy'])
        .default('operator'),
    )
    .option('--every <seconds>', 'how often to poll (default: 60)', parsed(parseNumber))
    .option(
      '--allow-private <host>',
      'a private host, host:port or range that its links may lead to (repeatable)',
      repeated(String),
    )
    .option('--min-magnitude <number>', 'pass over smaller earthquakes (default: 4)', parsed(parseNumber))
    .option('--max-age <hours>', 'pass over older earthquakes (default: 6)', parsed(parseNumber))
    .addOption(
      new Option(
        '--min-severity <severity>',
        'pass over milder alerts, unless they end or revise one',
      ).choices(SEVERITIES.filter((severity) => severity !== 'Unknown')),
    )
    .option(
      '--event <name>',
      'take only alerts with this event or event code, where * is any text (repeatable)',
      repeated(String),
    )
    .option(
      '--signed-by <file>',
      'hold whatever is not signed under this certificate or authority (repeatable)',
      repeated(String),
    )
    .option(
      '--signer-name <name>',
      "the common name that the signer's certificate must have (repeatable)",
      repeated(String),
    )
    .option('--topic <name>', 'what to subscribe to at a broker (repeatable)', repeated(String))
    .option('--archive <url>', 'where NAADS keeps the alerts that were missed')
    .option(
      '--silence <seconds>',
      'connect anew when a stream sends no message for this long',
      parsed(parseNumber),
    )
    .addHelpText(
      'after',
      examples(
        'tocsin feed add nws "https://api.weather.gov/alerts?area=CA&status=actual" --min-severity Severe',
        'tocsin feed add storms https://example.org/alerts.atom --event "Tornado *" --event FFW',
        'tocsin feed add usgs https://earthquake.usgs.gov/earthquakes/feed/v1.0/summary/2.5_day.geojson --release policy',
        'tocsin feed add shakealert stomps://USER:PASSWORD@broker.example.org --topic /topic/eew.sys.gm-contour.data --topic /topic/eew.sys.ha.data --release policy',
      ),
    )
    .action(add)
  verb('list', 'Show each feed, and whether it works.').action(async (options: LocalOptions) => {
    const feeds = await listFeeds(await databaseOf(options))
    report(
      options,
      { feeds },
      feeds.length > 0 ? statusLines(feeds) : 'No feed is followed. Add one with "tocsin feed add".',
    )
  })
  verb('show <name>', "Show what became of a feed's latest entries.").action(show)
  verb('remove <name>', 'Stop following a feed, and forget what it brought.').action(
    removing(removeFeed, (name) => `Removed the feed ${name}. What it has sent stays live.`),
  )
  verb('read <file-or-url>', "List a feed's entries. Follows no link and sends nothing.").action(read)
}

async function add(name: string, address: string, options: AddOptions): Promise<void> {
  const url = address === '-' ? (await text(process.stdin)).trim() : address
  const { release, every: everySeconds, allowPrivate, minMagnitude, maxAge: maxAgeHours } = options
  const { database } = await installationOf(options)
  const limits = { minMagnitude, maxAgeHours, minSeverity: options.minSeverity, events: options.event }
  const files = await Promise.all((options.signedBy ?? []).map((path) => readInput(path)))
  const signedBy = files.flatMap((file) => readCertificates(file.data, file.name)).join('') || undefined
  const signers = { signedBy, signerNames: options.signerName }
  const stream = { topics: options.topic, archive: options.archive, silenceSeconds: options.silence }
  const settings = { ...stream, url, release, everySeconds, allowPrivate, ...limits, ...signers }
  const feed = await saveFeed(database, name, settings, COMMAND_LINE)
  const fate = release === 'policy' ? 'is released with no operator' : 'waits for an operator'
  if (LACKS_CANCELLATIONS.test(url))
    warn(
      'The NWS lists no cancellations among its active alerts. Follow https://api.weather.gov/alerts?area=… instead.',
    )
  if (/^(mqtt|stomp):\/\/[^/]*@/i.test(url))
    warn('The password will travel in the clear. Use mqtts:// or stomps:// if the broker has TLS.')
  const how = /^http/i.test(url) ? `polls ${name} every ${feed.everySeconds} s` : `stays connected to ${name}`
  report(options, feed, [`The publisher ${how}. What it brings ${fate}.`, ...limitLines(feed)])
}

async function show(name: string, options: LocalOptions): Promise<void> {
  const feed = await showFeed(await databaseOf(options), name, SHOWN_ENTRIES)
  const rows = feed.entries.map(({ handled, result, title, dispatch, plan, note }) => [
    timeText(handled),
    result,
    shorten(title, 60),
    [dispatch ?? plan, note].filter(Boolean).join('  '),
  ])
  report(options, feed, [...statusLines([feed]), '', ...table(rows)])
}

async function read(source: string, options: LocalOptions): Promise<void> {
  const file = /^https?:/i.test(source)
    ? await fetchFeed({ url: source, allowPrivate: [] })
    : await readInput(source)
  const listing = await listingOf(file)
  const entries = listing.entries.map(({ id, title, updated, link, embedded }) => ({
    id,
    title,
    updated,
    link,
    embedded: embedded !== undefined,
  }))
  listing.warnings.forEach(warn)
  report(options, { ...listing, entries }, [
    ...table(
      entries.map(({ title, link, embedded }) => [
        shorten(title, 70),
        link ?? (embedded ? 'in the feed' : 'no link'),
      ]),
    ),
    `${counted(entries.length, 'entry', 'entries')}.${listing.next ? ' It has a next page, which a publisher reads too.' : ''}`,
  ])
}

function statusLines(feeds: FeedStatus[]): string[] {
  const rows = feeds.map(({ name, state, release, succeeded, url }) => [
    name,
    state,
    release,
    succeeded ? timeText(succeeded) : 'never',
    url,
  ])
  const faults = feeds.flatMap(({ name, state, fault }) => {
    if (state === 'late') return `${name}: nobody is polling it. Is the publisher running?`
    return fault ? `${name}: ${fault}` : []
  })
  return [
    ...table([['Feed', 'State', 'Released by', 'Last read', 'Address'], ...rows]),
    ...feeds.flatMap(limitLines),
    ...faults,
  ]
}

function limitLines({
  name,
  minSeverity,
  events = [],
  signers = [],
  signerNames = [],
}: FeedStatus): string[] {
  const limits = [minSeverity && `${minSeverity} or graver`, events.join(', ')].filter(Boolean)
  const named = signerNames.length > 0 ? `, if named ${signerNames.join(' or ')}` : ''
  return [
    ...(limits.length > 0 ? [`${name}: takes only ${limits.join('; ')}`] : []),
    ...signers.map((subject) => `${name}: trusts signatures under ${subject}${named}`),
  ]
}

function parseNumber(given: string): number {
  const value = parseDecimal(given)
  if (value === undefined) throw new Refusal('Give a number.')
  return value
}
