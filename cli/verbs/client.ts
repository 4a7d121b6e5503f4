import { type Command, Option } from 'commander'
import { followedBy } from '../../client/device.ts'
import { followSystemProxy, rememberProxy } from '../../client/system-proxy.ts'
import { toHex } from '../../core/bytes.ts'
import { Refusal } from '../../core/refusal.ts'
import { CONNECTIVITIES } from '../../core/wire/check-in.ts'
import { formatContact, parseContact } from '../../node/addresses.ts'
import type { RunOptions } from '../client-run.ts'
import { listens } from '../listening.ts'
import {
  type DataOptions,
  dataOption,
  examples,
  type JsonOptions,
  jsonOption,
  parsed,
  parsePosition,
  repeated,
} from '../options.ts'
import { report, warn } from '../output.ts'
import { readPassword } from '../password.ts'
import { allowHttpOption } from '../remote.ts'
import { keepHeapSmall } from '../small-heap.ts'

type Options = DataOptions & JsonOptions

export function define(command: Command): void {
  command
    .command('login <url>')
    .description(
      "Join a network once, with a password, and pin its root key. The URL is the publisher's, or the network link.",
    )
    .requiredOption('--user <name>', 'your user name')
    .addOption(allowHttpOption())
    .addOption(dataOption())
    .addOption(jsonOption())
    .addHelpText('after', examples('tocsin client login https://eoc.example.org --user principal'))
    .action(login)

  runs(command.command('run'))
    .description('Stay on the network, relay, and pop up the warnings for your organizations.')
    .action(run)

  runs(command.command('install'))
    .description('Start "client run" with these options now and at every login.')
    .option('--dry-run', "print the service's file and change nothing")
    .addHelpText(
      'after',
      examples('tocsin client install', 'tocsin client install --language es --position 33.68,-117.79'),
    )
    .action(install)

  command
    .command('uninstall')
    .description('Stop the client, and no longer start it at login. Its login and history stay.')
    .addOption(dataOption())
    .addOption(jsonOption())
    .action(uninstall)

  command
    .command('open')
    .description("Open the running client's page: its warnings, history and connection.")
    .addOption(dataOption())
    .action(open)
}

function runs(command: Command): Command {
  return listens(command, 'a free port, on loopback if the publisher is there')
    .option('--no-popup', 'raise no notification, open no window and play no sound')
    .option('--no-sound', 'pop up in silence')
    .option(
      '--language <tag>',
      "the language to show warnings in (default: your profile's, then this computer's)",
      parsed(parseLanguage),
    )
    .option(
      '--via <multiaddr>',
      "talk only to this peer, such as your site's relay, and take no calls (repeatable)",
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
  const { logIn } = await import('../../client/login.ts')
  await followSystemProxy(folder, warn)
  const identity = await logIn({ folder, address, allowHttp, credentials })
  const { enrolment, trust } = identity
  const organizations = followedBy(identity)
  const root = toHex(trust.root)
  report(options, { user, network: enrolment.name, root, organizations: organizations.map(({ id }) => id) }, [
    `Logged in to ${enrolment.name} as ${user}. Root fingerprint: ${root}`,
    `You are warned for: ${organizations.map(({ name }) => name).join(', ') || 'no organization'}`,
    'Next: "tocsin client install" starts it at every login, and "tocsin client run" only now. Give them any --data that you gave here.',
  ])
}

async function run(options: RunOptions): Promise<void> {
  keepHeapSmall()
  await followSystemProxy(options.data, warn)
  const { runClient } = await import('../client-run.ts')
  await runClient(options)
}

async function install(options: RunOptions & { dryRun?: boolean }): Promise<void> {
  const { readIdentity } = await import('../../client/identity.ts')
  const { installService, serviceFor } = await import('../../client/service/install.ts')
  const { enrolment } = readIdentity(options.data)
  const service = serviceFor(options.data, argumentsOf(options))
  const { manager, path, text, status } = service
  if (options.dryRun) return report(options, { manager, path, text }, text.trimEnd())
  rememberProxy(options.data)
  installService(service)
  report(options, { manager, path }, [
    `The client for ${enrolment.name} is started, and ${manager} will start it at every login: ${path}`,
    `See its page with "tocsin client open", and its service with: ${status}`,
  ])
}

async function uninstall(options: Options): Promise<void> {
  const { serviceFor, uninstallService } = await import('../../client/service/install.ts')
  const service = serviceFor(options.data, [])
  uninstallService(service)
  const { manager, path } = service
  report(
    options,
    { manager, path },
    'The client is stopped and will not start at login. This computer gets NO warnings now.',
  )
}

async function open({ data }: DataOptions): Promise<void> {
  const { fetchTicketUrl } = await import('../../client/page/address.ts')
  const { openInBrowser } = await import('../../client/desktop/window.ts')
  const url = await fetchTicketUrl(data)
  console.log(`If no window opens, this address works once: ${url}`)
  // The address is printed, and an opener may last as long as the browser.
  openInBrowser(url).catch(() => {})
}

/** The options again as words, for a service to run the client with. */
function argumentsOf(options: RunOptions): string[] {
  const { listen = [], announce = [], via = [], position, connectivity, language } = options
  return [
    ...listen.map((address) => `--listen=${address}`),
    ...announce.map((address) => `--announce=${address}`),
    ...via.flatMap(formatContact).map((address) => `--via=${address}`),
    position && `--position=${position[1].toFixed(6)},${position[0].toFixed(6)}`,
    options.sharePosition && '--share-position',
    connectivity && `--connectivity=${connectivity}`,
    language && `--language=${language}`,
    !options.popup && '--no-popup',
    !options.sound && '--no-sound',
  ].filter((word) => typeof word === 'string')
}

function parseLanguage(text: string): string {
  if (/^[a-z]{2,3}(-[a-z\d]{2,8})*$/i.test(text)) return text
  throw new Refusal('Write it like es, ar or en-US.')
}
