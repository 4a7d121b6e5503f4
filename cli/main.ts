import { readFileSync } from 'node:fs'
import { Command, CommanderError } from 'commander'
import { messageOf } from '../core/refusal.ts'
import { oneLine } from '../core/text/plain.ts'
import { opened } from './lifetime.ts'
import { offerDatabase } from './options.ts'
import { VERBS } from './verbs.ts'

/** Their data folder is not a publisher's, or they say themselves where its store is. */
const WITHOUT_DATABASE = ['client', 'relay', 'demo', 'handset', 'move']

const manifest = new URL(import.meta.resolve('tocsin/package.json'))
const { version, description } = JSON.parse(readFileSync(manifest, 'utf8'))

const program = new Command('tocsin')
  .description(`${description}.`)
  .version(version)
  .enablePositionalOptions()
  .exitOverride()
  .addHelpText('after', '\nNew here? Try "tocsin demo". For one verb: "tocsin help VERB".')

// Only the verb that was asked for is loaded, so that a background client never carries the publisher.
const given = process.argv.slice(2)
const [first, second] = given
for (const [heading, verbs] of Object.entries(VERBS)) {
  for (const [name, summary, load] of verbs) {
    const command = program.command(name).summary(summary).description(`${summary}.`).helpGroup(`${heading}:`)
    if (name !== (first === 'help' ? second : first)) continue
    const { define } = await load()
    define(command)
    if (!WITHOUT_DATABASE.includes(name)) offerDatabase(command)
  }
}

// A launcher on an older Node holds this channel. When the launcher is killed, so are we.
process.once('disconnect', () => process.kill(process.pid, 'SIGTERM'))
process.channel?.unref()

process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error
})

try {
  // Commander's own "help" reads one word, and "help client run" has two.
  const words = first === 'help' && given.length > 2 ? [...given.slice(1), '--help'] : given
  await program.parseAsync(words, { from: 'user' }).finally(() => opened.disposeAsync())
} catch (error) {
  if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : 2
  else {
    console.error(process.env.TOCSIN_DEBUG ? error : oneLine(messageOf(error)))
    process.exitCode = 1
  }
}
