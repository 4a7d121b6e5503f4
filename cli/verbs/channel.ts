import { text as readAll } from 'node:stream/consumers'
import type { Command } from 'commander'
import { Refusal } from '../../core/refusal.ts'
import { counted } from '../../core/text/plain.ts'
import type { Trial } from '../../publisher/index.ts'
import {
  COMMAND_LINE,
  exampleUrls,
  INBOX_LABEL,
  listChannels,
  readInbox,
  removeChannel,
  setUpChannel,
  tryChannel,
  webhookPublicKey,
} from '../../publisher/index.ts'
import { databaseOf, installationOf, removing } from '../installation.ts'
import { examples, type LocalOptions, localVerbs, parsed } from '../options.ts'
import { report, table, timeText, warn } from '../output.ts'

const EXAMPLES = (await exampleUrls()).map((url) => `tocsin channel add NAME '${url}'`)

export function define(command: Command): void {
  const verb = localVerbs(command)

  verb('add <name> <url>', 'Add a gateway. A later one of the same kind takes over when the earlier fails.')
    .option('--replace', 'change the URL of a channel that exists')
    .addHelpText(
      'after',
      "\nWith - for the URL it is read from standard input, and stays out of the shell's history.",
    )
    .addHelpText('after', examples(...EXAMPLES))
    .action(add)
  verb('list', 'Show the channels, without their secrets.').action(list)
  verb('remove <name>', 'Remove a channel. What it had queued goes to the next of its kind.').action(
    removing(removeChannel, (name) => `Removed the channel "${name}".`),
  )
  verb('test <name>', 'Send one text through a channel now, just as it is typed.')
    .requiredOption('--to <address>', 'a phone number, an e-mail address, a URL or SAME locations')
    .requiredOption('--text <text>', 'what to send')
    .option('--language <code>', 'for a call or the radio', 'en')
    .option(
      '--wait <seconds>',
      "how long to wait for an SMS gateway's report (default: 10)",
      parsed(parseWait),
    )
    .addHelpText('after', examples("tocsin channel test sms --to '(909) 555-0100' --text 'This is a test.'"))
    .action(test)
  verb('key <url>', 'Print the public key by which the receiver at this URL checks our webhooks.').action(key)
  verb('inbox', 'Show the newest messages that inbox:// channels have kept.').action(inbox)
}

function parseWait(text: string): number {
  if (!/^\d+$/.test(text) || Number(text) > 120) throw new Refusal('Give a whole number from 0 to 120.')
  return Number(text)
}

async function add(name: string, url: string, options: LocalOptions & { replace?: boolean }): Promise<void> {
  const text = url === '-' ? await readAll(process.stdin) : url
  const installation = await installationOf(options)
  const channel = await setUpChannel(installation, { ...options, name, url: text }, COMMAND_LINE, warn)
  report(options, channel, [
    `Added the ${channel.kind} channel "${name}". Try it: tocsin channel test ${name} --to ADDRESS --text TEXT`,
    ...channel.instructions,
  ])
}

async function list(options: LocalOptions): Promise<void> {
  const channels = await listChannels(await databaseOf(options))
  const rows = channels.map(({ name, kind, first, url, fault }) => {
    return [name, kind, first ? 'first' : 'standby', url, fault ? `FAILING: ${fault}` : '']
  })
  report(options, { channels }, table(rows, 'No channel is configured. See "tocsin channel add --help".'))
}

async function test(name: string, options: LocalOptions & Trial): Promise<void> {
  const installation = await installationOf(options)
  const fit = await tryChannel(installation, name, options, COMMAND_LINE, warn)
  const remarks = [...(fit.segments ? [counted(fit.segments, 'segment')] : []), ...(fit.notes ?? [])]
  const aside = remarks.length > 0 ? ` (${remarks.join('; ')})` : ''
  report(options, { channel: name, ...fit }, `"${name}" took the message for ${fit.address}${aside}.`)
}

async function key(url: string, options: LocalOptions): Promise<void> {
  const key = await webhookPublicKey(await databaseOf(options), url)
  report(options, { key }, key)
}

async function inbox(options: LocalOptions): Promise<void> {
  const messages = await readInbox(await databaseOf(options))
  const lines = messages.toReversed().flatMap(({ sent, kind, address, person, text }) => {
    return [
      '',
      `${timeText(sent)}  ${kind} to ${address}${person ? ` (${person})` : ''}`,
      text.replace(/^/gm, '  '),
    ]
  })
  report(options, { messages }, [`${counted(messages.length, 'message')} in the ${INBOX_LABEL}.`, ...lines])
}
