// The package's `tocsin/client`: receive a network's warnings in a program of your own.
import { EventEmitter } from 'node:events'
import { toHex } from '../core/bytes.ts'
import type { Criticality } from '../core/cap/alert.ts'
import type { Position } from '../core/geo/position.ts'
import type { Warning as InboxWarning, WarningState } from '../core/inbox.ts'
import type { BundleText, Detail } from '../core/wire/bundle.ts'
import type { NoticeText, Status } from '../core/wire/notice.ts'
import { parseAddress, parseContact } from '../node/addresses.ts'
import { Client } from './client.ts'
import type { Connection } from './connection.ts'
import { logIn as enrol } from './login.ts'

export { Refusal } from '../core/refusal.ts'
export type { Connection }

export interface Organization {
  id: string
  name: string
}

/** A verified message to the user's own organizations, or to the position given. */
export interface Warning extends Criticality {
  id: string
  dispatch: string
  state: WarningState
  status: Status
  sentMs: number
  expiresMs: number
  /** Empty when it holds for the position alone. */
  organizations: Organization[]
  /** One for each language. */
  texts: NoticeText[]
  /** The dispatches that it updates. */
  references: string[]
  /** With no `choices`, the answer is a number. With no `text`, the warning is the question. */
  question?: { text?: string; choices?: string[] }
}

export interface Details {
  /** The tailored CAP 1.2 document of each organization. */
  cap: string[]
  /** Lists such as the nearest shelters. */
  lists: Detail[]
  attachments: { name: string; mediaType: string; size: number }[]
}

export interface HelpCall {
  /** Default: true. */
  help?: boolean
  /** At most 200 characters. */
  note?: string
  /** Its id, where the warning is for several. */
  organization?: string
}

export interface LoginOptions {
  folder: string
  /** The publisher's address, or the network link. */
  url: string
  user: string
  password: string
  /** Lets the password cross plain HTTP beyond loopback. Default: false. */
  allowHttp?: boolean
}

export interface ClientOptions {
  /** A folder that has logged in. One client at a time can use it. */
  folder: string
  /** Multiaddrs where peers can dial in. Default: a free port, on loopback if the publisher is there. */
  listen?: string[]
  /** Multiaddrs of the only peers to talk to. Default: any. */
  via?: string[]
  /** Longitude and latitude at which public warnings are wanted too. Nobody is told it. */
  position?: Position
}

export interface ClientEvents {
  /** It has a neighbour, and would hear a notice. */
  ready: []
  /** Comes once for each warning, restarts included. */
  alert: [Warning]
  /** A warning that was told of has a question now, or its question is put again. */
  question: [Warning]
  details: [Warning, Details]
  /** A warning that was told of has another `state` now. */
  changed: [Warning]
  connection: [Connection]
  /** A fault that the client outlives, in one line. */
  trouble: [string]
}

export interface WarningClient extends EventEmitter<ClientEvents> {
  /** Joins the network. Add listeners first. */
  start(): Promise<void>
  stop(): Promise<void>
  /** Once started: the live ones, gravest first, then the history. */
  warnings(): Warning[]
  /** Signs a receipt, and keeps it until a publisher has it. False when there is no such warning. */
  acknowledge(id: string): boolean
  /**
   * Answers its question with the place of a choice, from 0, or with a number. Throws a `Refusal` if that does not fit.
   * `organization` is an id, and is needed where the warning is for several.
   */
  answer(id: string, value: number, organization?: string): void
  /** Says "We need help", or with `help: false` takes that back. */
  callForHelp(id: string, call?: HelpCall): void
  /** The bytes of a warning's attachment, once they are here. */
  attachment(id: string, index: number): Uint8Array | undefined
}

/** Enrols the folder as a device of this user, once, and pins the network's root key. */
export async function logIn({
  folder,
  url,
  user,
  password,
  allowHttp = false,
}: LoginOptions): Promise<{ network: string; root: string; organizations: Organization[] }> {
  const credentials = async (): Promise<{ user: string; password: string }> => ({ user, password })
  const { enrolment, trust, organizations } = await enrol({ folder, address: url, allowHttp, credentials })
  return {
    network: enrolment.name,
    root: toHex(trust.root),
    organizations: organizations.map(({ id, name }) => ({ id, name })),
  }
}

/** A full peer that relays for others and shows nothing by itself. */
export function createClient({ folder, listen, via, position }: ClientOptions): WarningClient {
  const events = new EventEmitter<ClientEvents>()
  const warn = (text: string): void => void events.emit('trouble', text)
  const client = new Client({
    folder,
    listen: listen?.map(parseAddress),
    via: via?.map(parseContact),
    position,
    warn,
  })
  client.on('ready', () => events.emit('ready'))
  client.on('alert', (warning) => events.emit('alert', warningOf(warning, client)))
  client.on('question', (warning) => events.emit('question', warningOf(warning, client)))
  client.on('changed', (warning) => events.emit('changed', warningOf(warning, client)))
  client.on('details', (warning, text) => events.emit('details', warningOf(warning, client), detailsOf(text)))
  client.on('connection', (connection) => events.emit('connection', connection))
  // An unknown id becomes a number that no warning is for, and so is refused.
  const numberOf = (id?: string): number | undefined =>
    id === undefined
      ? id
      : (client.member.identity.organizations.find((each) => each.id === id)?.number ?? -1)
  return Object.assign(events, {
    start: () => client.start(),
    stop: () => client.stop(),
    warnings: () => client.warnings().map((warning) => warningOf(warning, client)),
    acknowledge: (id: string) => client.answer(id, 'acknowledged'),
    answer(id: string, value: number, organization?: string) {
      const question = client.warnings().find((each) => each.id === id)?.question?.id
      client.reply(id, { question: question ?? 'none', value }, numberOf(organization))
    },
    callForHelp: (id: string, { help = true, note, organization }: HelpCall = {}) =>
      client.reply(id, { help, note }, numberOf(organization)),
    attachment(id: string, index: number) {
      const warning = client.warnings().find((each) => each.id === id)
      return warning && client.attachmentOf(warning, index)?.data
    },
  })
}

/** Names each field, so that keys and inner numbers stay inside. */
function warningOf(warning: InboxWarning, { member }: Client): Warning {
  const { id, dispatch, state, status, urgency, severity, certainty, texts, references, question } = warning
  const organizations = member.identity.organizations
    .filter(({ number }) => warning.organizations.includes(number))
    .map(({ id, name }) => ({ id, name }))
  const times = { sentMs: warning.sent, expiresMs: warning.expires }
  return {
    id,
    dispatch,
    state,
    status,
    urgency,
    severity,
    certainty,
    ...times,
    organizations,
    texts,
    references,
    ...(question && { question: { text: question.text, choices: question.choices } }),
  }
}

function detailsOf({ letters, attachments }: BundleText): Details {
  return {
    cap: letters.map(({ cap }) => cap),
    lists: letters.flatMap(({ details }) => details),
    attachments: attachments.map(({ name, mediaType, size }) => ({ name, mediaType, size })),
  }
}
