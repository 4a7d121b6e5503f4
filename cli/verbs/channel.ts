import { text as readAll } from 'node:stream/consumers'
import type { Command } from 'commander'
import { counted } from '../../core/text/plain.ts'
import {
  addChannel,
  findChannel,
  listChannels,
  removeChannel,
} from '../../publisher/delivery/channels/channels.ts'
import { DRIVERS } from '../../publisher/delivery/channels/drivers.ts'
import { INBOX_LABEL, readInbox } from '../../publisher/delivery/channels/inbox.ts'
import { webhookPublicKey } from '../../publisher/delivery/channels/webhook.ts'
import { withGateway } from '../../publisher/delivery/connect.ts'
import { loadSecrets } from '../../publisher/delivery/gateway/secrets.ts'
import { recordTrial, sendTrial, type Trial } from '../../publisher/delivery/trial.ts'
import { COMMAND_LINE } from '../../publisher/store/audit.ts'
import { withInstallation } from '../installation.ts'
import { type DataOptions, dataOption, examples, type JsonOptions, jsonOption } from '../options.ts'
import { report, table, timeText, warn } from '../output.ts'

type Options = DataOptions & JsonOptions

export function define(command: Command): void {
  const verb = (usage: string, description: string): Command =>
    command.command(usage).description(description).addOption(dataOption()).addOption(jsonOption())

  verb('add <name> <url>', 'Add a gateway. A later one of the same kind takes over when the earlier fails.')
    .option('--replace', 'change the URL of a channel that exists')
    .addHelpText(
      'after',
      "\nWith - for the URL it is read from standard input, and stays out of the shell's history.",
    )
    .addHelpText('after', examples(...DRIVERS.map(({ example }) => `tocsin channel add NAME '${example}'`)))
    .action(add)
  verb('list', 'Show the channels, without their secrets.').action(list)
  verb('remove <name>', 'Remove a channel. What it had queued goes to the next of its kind.').action(remove)
  verb('test <name>', 'Send one text through a channel now, just as it is typed.')
    .requiredOption('--to <address>', 'a phone number, an e-mail address, a URL or SAME locations')
    .requiredOption('--text <text>', 'what to send')
    .option('--language <code>', 'for a call or the radio', 'en')
    .addHelpText('after', examples("tocsin channel test sms --to '(909) 555-0100' --text 'This is a test.'"))
    .action(test)
  verb('key <url>', 'Print the public key by which the receiver at this URL checks our webhooks.').action(key)
  verb('inbox', 'Show the newest messages that inbox:// channels have kept.').action(inbox)
}

async function add(name: string, url: string, options: Options & { replace?: boolean }): Promise<void> {
  const text = url === '-' ? await readAll(process.stdin) : url
  await withInstallation(options, async (installation) => {
    const channel = await addChannel(installation.database, name, text, options)
    const instructions = await withGateway(
      channel,
      installation,
      warn,
      (gateway) => gateway.instructions ?? [],
    )
    report(options, { name, kind: channel.kind, url: channel.url.shown, instructions }, [
      `Added the ${channel.kind} channel "${name}". Try it: tocsin channel test ${name} --to ADDRESS --text TEXT`,
      ...instructions,
    ])
  })
}

function list(options: Options): Promise<void> {
  return withInstallation(options, async ({ database }) => {
    const channels = await listChannels(database)
    const rows = channels.map(({ name, kind, first, url, fault }) => {
      return [name, kind, first ? 'first' : 'standby', url, fault ? `FAILING: ${fault}` : '']
    })
    report(
      options,
      { channels },
      rows.length > 0 ? table(rows) : 'No channel is configured. See "tocsin channel add --help".',
    )
  })
}

function remove(name: string, options: Options): Promise<void> {
  return withInstallation(options, async ({ database }) => {
    await removeChannel(database, name)
    report(options, { removed: name }, `Removed the channel "${name}".`)
  })
}

function test(name: string, options: Options & Trial): Promise<void> {
  return withInstallation(options, async (installation) => {
    const channel = await findChannel(installation.database, name)
    await recordTrial(installation.database, COMMAND_LINE, channel, options)
    const fit = await withGateway(channel, installation, warn, (gateway) =>
      sendTrial(channel, gateway, options, installation.name),
    )
    const remarks = [...(fit.segments ? [counted(fit.segments, 'segment')] : []), ...(fit.notes ?? [])]
    const aside = remarks.length > 0 ? ` (${remarks.join('; ')})` : ''
    report(options, { channel: name, ...fit }, `"${name}" took the message for ${fit.address}${aside}.`)
  })
}

function key(url: string, options: Options): Promise<void> {
  return withInstallation(options, async ({ database }) => {
    const key = webhookPublicKey(url, await loadSecrets(database))
    report(options, { key }, key)
  })
}

function inbox(options: Options): Promise<void> {
  return withInstallation(options, async ({ database }) => {
    const messages = await readInbox(database)
    const lines = messages.toReversed().flatMap(({ sent, kind, address, person, text }) => {
      return [
        '',
        `${timeText(sent)}  ${kind} to ${address}${person ? ` (${person})` : ''}`,
        text.replace(/^/gm, '  '),
      ]
    })
    report(options, { messages }, [`${counted(messages.length, 'message')} in the ${INBOX_LABEL}.`, ...lines])
  })
}
