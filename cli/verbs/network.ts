import type { Command } from 'commander'
import { toHex } from '../../core/bytes.ts'
import { noticeTopic } from '../../node/gossip.ts'
import { publisherUrl } from '../../node/publisher-api.ts'
import { isOpen, setOpen } from '../../publisher/index.ts'
import { withInstallation } from '../installation.ts'
import type { LocalOptions } from '../options.ts'
import { localVerbs } from '../options.ts'
import { report, table } from '../output.ts'

export function define(command: Command): void {
  const verb = localVerbs(command)

  verb('show', "Print the network's name and keys.").action((options: LocalOptions) =>
    withInstallation(options, async ({ name, authority: { root, signer }, database }) => {
      const network = {
        name,
        root: toHex(root),
        key: toHex(signer.publicKey),
        open: await isOpen(database),
        topic: noticeTopic(root),
      }
      report(options, network, table(Object.entries(network).map(([field, value]) => [field, String(value)])))
    }),
  )
  verb(
    'link <url>',
    "Print the network link: the publisher's address with the root's fingerprint, to log in to.",
  ).action((url: string, options: LocalOptions) =>
    withInstallation(options, async ({ authority }) => {
      const link = `${publisherUrl(url, true)}#${toHex(authority.root)}`
      report(options, { link }, link)
    }),
  )
  for (const [name, open, words] of [
    ['open', true, 'Strangers may listen to public warnings.'],
    ['close', false, 'Only members are let in.'],
  ] as const) {
    verb(name, words).action((options: LocalOptions) =>
      withInstallation(options, async ({ database }) => {
        await setOpen(database, open)
        report(options, { open }, words)
      }),
    )
  }
}
