import type { Command } from 'commander'
import { hasIdentity } from '../../client/identity.ts'
import { type Login, logIn } from '../../client/login.ts'
import type { Member } from '../../client/member.ts'
import { followSystemProxy } from '../../client/system-proxy.ts'
import { Refusal } from '../../core/refusal.ts'
import { formatContact, isLoopback } from '../../node/addresses.ts'
import { stopRequested } from '../lifetime.ts'
import { type ListenOptions, listens, takesCallers } from '../listening.ts'
import { type DataOptions, dataOption, examples, type JsonOptions, jsonOption } from '../options.ts'
import { report, warn } from '../output.ts'
import { readPassword } from '../password.ts'
import { allowHttpOption } from '../remote.ts'
import { keepHeapSmall } from '../small-heap.ts'

type Options = DataOptions &
  JsonOptions &
  ListenOptions & { join?: string; user?: string; allowHttp?: boolean }

export function define(command: Command): void {
  takesCallers(listens(command, 'TCP port 7471, or free ports on loopback if the publisher is there'))
    .option('--join <url>', "the publisher's address or the network link; used on the first start only")
    .option('--user <name>', 'join with a password, in place of the token in TOCSIN_TOKEN')
    .addOption(allowHttpOption())
    .addOption(dataOption())
    .addOption(jsonOption())
    .addHelpText(
      'after',
      examples(
        'tocsin relay --join https://eoc.example.org --listen /ip4/0.0.0.0/tcp/7471',
        'tocsin relay --listen /ip4/127.0.0.1/tcp/7472/ws --announce /dns/relay.example.org/tcp/443/wss',
      ),
    )
    .action(async (options: Options) => {
      keepHeapSmall()
      const { openFolder } = await import('../../client/folder/folder.ts')
      const { Member } = await import('../../client/member.ts')
      const { data: folder, join, user, allowHttp = false } = options
      await followSystemProxy(folder, warn)
      if (!hasIdentity(folder)) {
        if (!join) throw new Refusal(`${folder}: has not joined a network. Name its publisher with --join.`)
        await logIn({ folder, address: join, allowHttp, credentials: () => credentialsOf(user) })
      }
      const stopped = stopRequested()
      const member = new Member(openFolder(folder), { ...options, relay: true, warn })
      try {
        await serve(member, options)
        await stopped
      } finally {
        await member.stop()
      }
    })
}

async function credentialsOf(user: string | undefined): ReturnType<Login['credentials']> {
  if (user !== undefined) return { user, password: await readPassword(user, 'known') }
  const token = process.env.TOCSIN_TOKEN?.trim()
  if (!token)
    throw new Refusal(
      'no token: set TOCSIN_TOKEN to one from "tocsin token add NAME --role relay", or use --user',
    )
  return { token }
}

async function serve(member: Member, options: JsonOptions): Promise<void> {
  let ready = false
  await member.join(({ type }) => {
    if (type !== 'admitted' || ready) return
    ready = true
    const addresses = formatContact(member.peer.contact).toSorted(
      (a, b) => Number(isLoopback(a)) - Number(isLoopback(b)),
    )
    report(
      options,
      { event: 'ready', addresses },
      addresses.map((address) => `Relaying at ${address}`),
    )
  })
  if (member.peer.contact.addresses.every(isLoopback))
    warn('Only this machine can dial the relay. See --listen.')
}
