import { type Command, Option } from 'commander'
import { Refusal } from '../core/refusal.ts'
import { type Call, callPublisher, closeSession, openSession, publisherUrl } from '../node/publisher-api.ts'
import { opened } from './lifetime.ts'
import { type JsonOptions, jsonOption } from './options.ts'
import { readPassword } from './password.ts'

/** Longer than the publisher gives its policies. */
const TIMEOUT_MS = 300_000

export interface RemoteOptions extends JsonOptions {
  to: string
  user?: string
  code?: string
  allowHttp?: boolean
}

export function allowHttpOption(): Option {
  return new Option('--allow-http', 'send secrets over plain HTTP to another machine')
}

/** The options of a verb that talks to a running publisher. */
export function talksToPublisher(command: Command): Command {
  return command
    .addOption(new Option('--to <url>', "the publisher's address").env('TOCSIN_URL').makeOptionMandatory())
    .option('--user <name>', 'log in with a password, in place of the token in TOCSIN_TOKEN')
    .option('--code <code>', "with --user: the second factor's code")
    .addOption(allowHttpOption())
    .addOption(jsonOption())
    .addOption(new Option('--data <dir>').hideHelp())
}

/** One for all the calls of a verb, since a second factor's code is taken only once. */
let session: Promise<string> | undefined

async function logIn(url: string, user: string, code?: string): Promise<string> {
  const token = await openSession(url, { user, password: await readPassword(user, 'known'), code })
  return opened.adopt(token, () => closeSession(url, token))
}

export async function callRemote<T>(options: RemoteOptions, route: string, call: Call<T> = {}): Promise<T> {
  const url = publisherUrl(options.to, options.allowHttp ?? false)
  const withToken = (token: string): Promise<T> =>
    callPublisher(url, route, { timeoutMs: TIMEOUT_MS, ...call, token })
  if (options.user !== undefined) {
    session ??= logIn(url, options.user, options.code)
    return withToken(await session)
  }
  const token = process.env.TOCSIN_TOKEN?.trim()
  if (!token || !/^[\w-]+$/.test(token)) {
    throw new Refusal('no token: set TOCSIN_TOKEN to one from "tocsin token add", or log in with --user')
  }
  return withToken(token)
}
