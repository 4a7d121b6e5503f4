import type { Command } from 'commander'
import { toHex } from '../../core/bytes.ts'
import { noticeTopic } from '../../node/gossip.ts'
import { publisherUrl } from '../../node/publisher-api.ts'
import { isOpen, setOpen } from '../../publisher/index.ts'
import { installationOf } from '../installation.ts'
import type { LocalOptions } from '../options.ts'
import { localVerbs } from '../options.ts'
import { report, table } from '../output.ts'

export function define(command: Command): void {
  const verb = localVerbs(command)

  verb('show', "Print the network's name and keys.").action(async (options: LocalOptions) => {
    const {
      name,
      authority: { root, signer },
      database,
    } = await installationOf(options)
    const network = {
      name,
      root: toHex(root),
      key: toHex(signer.publicKey),
      open: await isOpen(database),
      topic: noticeTopic(root),
    }
    report(options, network, table(Object.entries(network).map(([field, value]) => [field, String(value)])))
  })
  verb(
    'link <url>',
    "Print the network link: the publisher's address with the root's fingerprint, to log in to.",
  ).action(async (url: string, options: LocalOptions) => {
    const { authority } = await installationOf(options)
    const link = `${publisherUrl(url, true)}#${toHex(authority.root)}`
    report(options, { link }, link)
  })
  for (const [name, open, words] of [
    ['open', true, 'Strangers may listen to public warnings.'],
    ['close', false, 'Only members are let in.'],
  ] as const) {
    verb(name, words).action(async (options: LocalOptions) => {
      const { database } = await installationOf(options)
      await setOpen(database, open)
      report(options, { open }, words)
    })
  }
}
