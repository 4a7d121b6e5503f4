import { type Command, Option } from 'commander'
import { counted, oneLine } from '../../core/text/plain.ts'
import { DELIVERY_STATES, type DeliveryReport, deliveriesCsv } from '../../publisher/index.ts'
import { examples } from '../options.ts'
import { report, table } from '../output.ts'
import { callRemote, type RemoteOptions, talksToPublisher } from '../remote.ts'

export function define(command: Command): void {
  talksToPublisher(command)
    .argument('<dispatch>')
    .addOption(
      new Option('--csv', 'print a row for each delivery and each client, for a spreadsheet').conflicts(
        'json',
      ),
    )
    .addHelpText(
      'after',
      examples('tocsin deliveries DISPATCH --to http://127.0.0.1:7470 --csv > deliveries.csv'),
    )
    .action(async (dispatch: string, options: RemoteOptions & { csv?: boolean }) => {
      const found = await callRemote<DeliveryReport>(
        options,
        `dispatches/${encodeURIComponent(dispatch)}/deliveries`,
      )
      if (options.csv) process.stdout.write(await deliveriesCsv(found))
      else report(options, found, describe(found))
    })
}

function describe({ deliveries, channels, organizations }: DeliveryReport): string[] {
  if (deliveries.length === 0) return ['This dispatch went over the overlay only.']
  const rows = deliveries.map(({ organization, person, kind, address, step, state, cause }) =>
    [organization ?? '-', person ?? '-', `step ${step}`, kind, address, state, cause ?? ''].map(oneLine),
  )
  const totals = channels.map(({ kind, channel, counts }) => {
    const states = DELIVERY_STATES.flatMap((state) => (counts[state] ? `${counts[state]} ${state}` : []))
    return [kind, channel ?? '-', states.join(', ')]
  })
  const answered = organizations.filter(({ acknowledged }) => acknowledged).length
  return [
    ...table(rows),
    '',
    ...table(totals),
    '',
    `${answered} of ${counted(organizations.length, 'organization')} acknowledged.`,
  ]
}
