import { resolve } from 'node:path'
import { Client, type ClientOptions } from '../client/client.ts'
import { endingOf } from '../client/endings.ts'
import { alarmNews, alertNews, changeNews, questionNews, wordsOf } from '../client/news.ts'
import { leaveAddress } from '../client/page/address.ts'
import { type Page, servePage } from '../client/page/server.ts'
import { showPopups, soundAlarms } from '../client/popups.ts'
import type { Warning } from '../core/inbox.ts'
import { formatContact } from '../node/addresses.ts'
import { stopRequested } from './lifetime.ts'
import type { DataOptions, JsonOptions } from './options.ts'
import { report, warn } from './output.ts'

export interface RunOptions extends DataOptions, JsonOptions, Omit<ClientOptions, 'folder' | 'warn'> {
  popup: boolean
  sound: boolean
}

/** Runs a client, its page and its pop-ups until it is asked to stop. */
export async function runClient(options: RunOptions): Promise<void> {
  const stopped = stopRequested()
  const folder = options.data
  await using running = new AsyncDisposableStack()
  const client = new Client({ ...options, folder, warn })
  running.defer(() => client.stop())
  const page = await servePage(client)
  running.defer(page.stop)
  reportEvents(client, page, options)
  if (options.popup) showPopups(client, page, warn)
  if (options.popup && options.sound) running.defer(soundAlarms(client, resolve(folder), warn))
  await client.start()
  try {
    running.defer(leaveAddress(folder, page.url))
  } catch {
    warn(`${folder}: could not be written to, so "tocsin client open" will not find this client.`)
  }
  await stopped
}

/** With an empty list of choices, the answer is a number. */
function askedIn({ question }: Warning): { question?: string; choices?: string[] } {
  return question ? { question: question.text, choices: question.choices ?? [] } : {}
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
  client.on('alert', (warning) => {
    const { dispatch, status, severity, texts, question } = warning
    const { headline, instruction } = wordsOf(texts, client.languages)
    const organizations = client.member.identity.organizations
      .filter(({ number }) => warning.organizations.includes(number))
      .map(({ id }) => id)
    const { title, body } = alertNews(warning, client.warnings(), client.languages)
    const ending = endingOf(warning)
    report(
      options,
      {
        event: 'alert',
        dispatch,
        headline,
        instruction,
        status,
        severity,
        organizations,
        ending,
        ...askedIn(warning),
      },
      ['', title, body, ...(question ? [questionNews(warning, client.languages).title] : [])],
    )
  })
  client.on('question', (warning) => {
    const { title, body } = questionNews(warning, client.languages)
    report(options, { event: 'question', dispatch: warning.dispatch, ...askedIn(warning) }, ['', title, body])
  })
  client.on('alarm', (alarm) => {
    const { id, state, kind, note, status, by, organization } = alarm
    const { title, body } = alarmNews(alarm, client.languages)
    report(options, { event: 'alarm', id, state, kind, note, status, by, organization: organization.name }, [
      '',
      title,
      body,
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
  client.on('changed', (warning, before) => {
    const { dispatch, state, texts } = warning
    const text = changeNews(warning, before, client.warnings(), client.languages)
    // "No longer in force" of an all-clear would say that the danger is back.
    if (!text && endingOf(warning) && !options.json) return
    const { headline } = wordsOf(texts, client.languages)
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
