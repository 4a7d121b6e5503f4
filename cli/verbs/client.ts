import { type Command, Option } from 'commander'
import { Client } from '../../client/client.ts'
import { logIn } from '../../client/login.ts'
import type { MemberOptions } from '../../client/member.ts'
import { type Page, servePage } from '../../client/page/server.ts'
import { changeText, showPopups, wordsOf } from '../../client/popups.ts'
import { toHex } from '../../core/bytes.ts'
import { type Position, positionFault } from '../../core/geo/position.ts'
import { Refusal } from '../../core/refusal.ts'
import { parseDecimal } from '../../core/text/plain.ts'
import { CONNECTIVITIES } from '../../core/wire/check-in.ts'
import { formatContact, parseContact } from '../../node/addresses.ts'
import { stopRequested } from '../lifetime.ts'
import { type ListenOptions, listens } from '../listening.ts'
import {
  type DataOptions,
  dataOption,
  examples,
  type JsonOptions,
  jsonOption,
  parsed,
  repeated,
} from '../options.ts'
import { report, warn } from '../output.ts'
import { readPassword } from '../password.ts'
import { allowHttpOption } from '../remote.ts'

type Options = DataOptions & JsonOptions

export function define(command: Command): void {
  command
    .command('login <url>')
    .description(
      "Join a network once, with a password, and pin its root key. The URL is the publisher's, or an invitation.",
    )
    .requiredOption('--user <name>', 'your user name')
    .addOption(allowHttpOption())
    .addOption(dataOption())
    .addOption(jsonOption())
    .addHelpText('after', examples('tocsin client login https://eoc.example.org --user principal'))
    .action(login)

  listens(command.command('run'), 'free ports on loopback')
    .description('Stay on the network, relay, and pop up the warnings for your organizations.')
    .option('--no-popup', 'raise no notification and open no window')
    .option(
      '--via <multiaddr>',
      "talk only to this peer, such as your site's relay (repeatable)",
      repeated(parseContact),
    )
    .option(
      '--position <latitude,longitude>',
      'also show public warnings for this spot; nobody is told it',
      parsed(parsePosition),
    )
    .option(
      '--share-position',
      'tell the publisher that position, so that it can reach you there in other ways too',
    )
    .addOption(
      new Option('--connectivity <kind>', 'fetch no video on 3g or 4g, and only text on 2g').choices(
        CONNECTIVITIES,
      ),
    )
    .addOption(dataOption())
    .addOption(jsonOption())
    .action(run)
}

async function login(
  address: string,
  options: Options & { user: string; allowHttp?: boolean },
): Promise<void> {
  const { user, data: folder, allowHttp = false } = options
  const credentials = async (): Promise<{ user: string; password: string }> => ({
    user,
    password: await readPassword(user, 'known'),
  })
  const { enrolment, organizations, trust } = await logIn({ folder, address, allowHttp, credentials })
  const root = toHex(trust.root)
  report(options, { user, network: enrolment.name, root, organizations: organizations.map(({ id }) => id) }, [
    `Logged in to ${enrolment.name} as ${user}. Root fingerprint: ${root}`,
    `You are warned for: ${organizations.map(({ name }) => name).join(', ') || 'no organization'}`,
    'Next: "tocsin client run".',
  ])
}

async function run(
  options: Options & ListenOptions & { popup: boolean } & Omit<MemberOptions, 'folder' | 'warn'>,
): Promise<void> {
  const stopped = stopRequested()
  const client = new Client({ ...options, folder: options.data, warn })
  const page = await servePage(client)
  try {
    reportEvents(client, page, options)
    if (options.popup) showPopups(client, page, warn)
    await client.start()
    await stopped
  } finally {
    await page.stop()
    await client.stop()
  }
}

function reportEvents(client: Client, page: Page, options: JsonOptions): void {
  client.on('ready', () => {
    const addresses = formatContact(client.member.peer.contact)
    report(
      options,
      { event: 'ready', page: page.url, addresses },
      `Listening for warnings. Your page: ${page.url}`,
    )
  })
  client.on('alert', ({ dispatch, status, severity, texts, organizations: numbers }) => {
    const { headline, instruction } = wordsOf(texts)
    const organizations = client.member.identity.organizations
      .filter(({ number }) => numbers.includes(number))
      .map(({ id }) => id)
    report(options, { event: 'alert', dispatch, headline, instruction, status, severity, organizations }, [
      '',
      headline,
      instruction,
    ])
  })
  client.on('details', ({ dispatch }, { letters, attachments }) => {
    const details = letters.flatMap((letter) => letter.details)
    const lines = details.map(
      ({ title, places }) => `${title}: ${places.map(({ name }) => name).join('; ') || 'none is known'}`,
    )
    const value = {
      event: 'details',
      dispatch,
      details,
      cap: letters.map(({ cap }) => cap),
      attachments: attachments.map(({ name }) => name),
    }
    report(options, value, [...lines, `Map and details: ${page.url}`])
  })
  client.on('changed', (warning) => {
    const { dispatch, state, texts } = warning
    const text = changeText(warning)
    const { headline } = wordsOf(texts)
    report(
      options,
      { event: state, dispatch, headline },
      text ? ['', text.title, text.body] : `No longer in force (${state}): ${headline}`,
    )
  })
  client.on('connection', (connection) =>
    report(options, { event: 'connection', ...connection }, connection.text),
  )
}

function parsePosition(text: string): Position {
  const [latitude, longitude, ...rest] = text.split(',').map(parseDecimal)
  if (latitude === undefined || longitude === undefined || rest.length > 0)
    throw new Refusal('Write it like 34.06,-117.65.')
  const fault = positionFault([longitude, latitude])
  if (fault) throw new Refusal(`The ${fault}.`)
  return [longitude, latitude]
}
