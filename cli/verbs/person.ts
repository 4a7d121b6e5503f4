import { type Command, Option } from 'commander'
import type { Position } from '../../core/geo/position.ts'
import { Refusal } from '../../core/refusal.ts'
import type { Contact, Person, PersonInput } from '../../publisher/index.ts'
import {
  COMMAND_LINE,
  CONTACT_CHANNELS,
  confirmCode,
  findPerson,
  forgetPerson,
  STALE_AFTER_DAYS,
  savePerson,
  sendCode,
  staleContacts,
} from '../../publisher/index.ts'
import { CONFIRM, DRY_RUN, defineMove, type EditOptions, parsePlace, runEdit } from '../edit-directory.ts'
import { databaseOf, installationOf, removing } from '../installation.ts'
import { examples, type LocalOptions, localVerbs, parsed, repeated } from '../options.ts'
import { report, table } from '../output.ts'

type Address = Pick<Contact, 'channel' | 'address'>
type Given = Omit<PersonInput, 'id' | 'home' | 'work'> & { contact?: Address[]; area?: string[] } & Partial<
    Record<'home' | 'work', Position | 'none'>
  >

export function define(command: Command): void {
  const verb = localVerbs(command)
  verb('set <id>', 'Add a person, or change what is given. A user of the same name is this person.')
    .option('--name <name>', 'as it is shown')
    .option('--language <tag>', 'such as es')
    .option('--time-zone <zone>', 'such as America/Los_Angeles')
    .option('--category <category>', 'see "tocsin category list"')
    .option('--contact <channel:address>', 'in the order to try them (repeatable)', repeated(parseContact))
    .addOption(
      new Option('--channel-choice <way>', 'follow connectivity, or the order of contacts').choices([
        'context',
        'listed',
      ]),
    )
    .option('--home <latitude,longitude>', 'or "none"', parsed(parsePlace))
    .option('--work <latitude,longitude>', 'or "none"', parsed(parsePlace))
    .option('--area <geocode>', 'an area of interest, such as FIPS:06059 (repeatable)', repeated(String))
    .option('--full-cap', 'attach the CAP document to e-mail')
    .option('--no-full-cap', 'do not')
    .addHelpText(
      'after',
      examples('tocsin person set principal --language es --contact sms:+19095550100 --home 34.06,-117.65'),
    )
    .action(async (id: string, options: LocalOptions & Given) => {
      const { database } = await installationOf(options)
      const { name, language, timeZone, category, channelChoice, fullCap } = options
      const [home, work] = [options.home, options.work].map((place) => (place === 'none' ? null : place))
      const profile = { name, language, timeZone, category, channelChoice, fullCap }
      const input = { id, ...profile, contacts: options.contact, areas: options.area, home, work }
      const person = await savePerson(database, input, COMMAND_LINE)
      report(options, person, personText(person))
    })
  verb('show <id>', 'Show a person.').action(async (id: string, options: LocalOptions) => {
    const person = await findPerson(await databaseOf(options), id)
    report(options, person, personText(person))
  })
  defineMove(verb('move <id>', "Take a person's duties and login to another organization."))
  verb('merge <id>', 'Give their contacts and duties to another person, and remove them.')
    .requiredOption('--into <id>', 'the one who stays')
    .option(...CONFIRM)
    .action((id: string, options: EditOptions & { into: string }) =>
      runEdit(options, { action: 'merge person', id, into: options.into }, true),
    )
  const forget = removing(forgetPerson, (id) => `Removed "${id}". A login of that name stays.`)
  verb('remove <id>', 'Forget a person, with their duties.')
    .option('--login', 'end their login and devices too, as an edit that can be undone')
    .addOption(new Option(...DRY_RUN).implies({ login: true }))
    .action((id: string, options: EditOptions & { login?: boolean }) =>
      options.login ? runEdit(options, { action: 'remove person', id }) : forget(id, options),
    )
  defineVerification(verb)
}

function defineVerification(verb: ReturnType<typeof localVerbs>): void {
  verb('verify <id>', 'Have the running publisher send a code to a contact, or give that code back.')
    .addOption(
      new Option('--contact <n>', 'which of their contacts, from 1').default(1).argParser(parsed(parseCount)),
    )
    .option('--code <code>', 'the code that arrived')
    .action(async (id: string, options: LocalOptions & { contact: number; code?: string }) => {
      const installation = await installationOf(options)
      if (options.code === undefined) await sendCode(installation, id, options.contact - 1)
      else await confirmCode(installation.database, id, options.code)
      const verified = options.code !== undefined
      report(
        options,
        { person: id, verified },
        verified ? 'The contact is verified.' : 'A code is queued. Give it back with --code.',
      )
    })
  verb('stale', 'List the contacts that may no longer work.')
    .addOption(
      new Option('--days <n>', 'how long a verification holds')
        .default(STALE_AFTER_DAYS)
        .argParser(parsed(parseCount)),
    )
    .action(async (options: LocalOptions & { days: number }) => {
      const contacts = await staleContacts(await databaseOf(options), options.days)
      const rows = contacts.map(({ person, channel, address, cause }) => [person, channel, address, cause])
      report(options, { contacts }, table(rows, 'No contact is stale.'))
    })
}

function parseCount(text: string): number {
  if (!/^[1-9]\d{0,5}$/.test(text)) throw new Refusal('Give a whole number from 1.')
  return Number(text)
}

function parseContact(text: string): Address {
  const channel = CONTACT_CHANNELS.find((each) => text.startsWith(`${each}:`))
  if (!channel)
    throw new Refusal(`Write it like sms:+19095550100. The channels are ${CONTACT_CHANNELS.join(', ')}.`)
  return { channel, address: text.slice(channel.length + 1) }
}

function personText(person: Person): string[] {
  const { id, name, language, timeZone, category, contacts } = person
  const [home, work] = [person.home, person.work].map((place) => place?.toReversed().join())
  const areas = person.areas?.join(', ')
  const fields = { id, name, language, 'time zone': timeZone, category, home, work, areas }
  return table([
    ...Object.entries(fields).flatMap(([field, value]) => (value ? [[field, value]] : [])),
    ...contacts.map(({ channel, address, verifiedMs }) => [
      channel,
      `${address}${verifiedMs ? '' : ' (not verified)'}`,
    ]),
  ])
}
