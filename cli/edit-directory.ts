import type { Command } from 'commander'
import type { Position } from '../core/geo/position.ts'
import { Refusal } from '../core/refusal.ts'
import { counted, parseDecimal } from '../core/text/plain.ts'
import { COMMAND_LINE, type DirectoryEdit, editDirectory } from '../publisher/index.ts'
import { changeLines } from './import-words.ts'
import { databaseOf } from './installation.ts'
import type { LocalOptions } from './options.ts'
import { report, warn } from './output.ts'

export type EditOptions = LocalOptions & { dryRun?: boolean; confirm?: boolean }

export const DRY_RUN = ['--dry-run', 'report what would happen, and change nothing'] as const
export const CONFIRM = ['--confirm', 'do it; without this, it only reports what would happen'] as const

/** One that `asks` is only tried until it is confirmed. */
export async function runEdit(options: EditOptions, edit: DirectoryEdit, asks = false): Promise<void> {
  const dryRun = asks ? !options.confirm : options.dryRun
  const result = await editDirectory(await databaseOf(options), { edit, dryRun, by: COMMAND_LINE })
  const { number, changes, notes, held, loginsEnded, devicesRevoked } = result
  for (const note of notes) warn(note)
  for (const cause of held) warn(`It must wait: ${cause}.`)
  const removed = !dryRun && edit.action.startsWith('remove') ? edit.id : undefined
  report(options, { ...result, removed }, [
    ...(removed ? [`Removed "${removed}".`] : []),
    ...changeLines(changes, true),
    ...(loginsEnded > 0 ? [`This ends their login and ${counted(devicesRevoked, 'device')}.`] : []),
    number
      ? `To undo it: tocsin import undo ${number}`
      : `Nothing was changed.${asks ? ' To do it, add --confirm.' : ''}`,
  ])
}

export function defineMove(command: Command): void {
  command
    .requiredOption('--to <id>', 'the organization that they go to')
    .option('--from <id>', 'the one that they leave, if they have several')
    .option(...DRY_RUN)
    .action((id: string, options: EditOptions & { from?: string; to: string }) =>
      runEdit(options, { action: 'move person', id, from: options.from, to: options.to }),
    )
}

export function parsePlace(text: string): Position | 'none' {
  if (text === 'none') return text
  const [latitude, longitude, ...rest] = text.split(',').map(parseDecimal)
  if (latitude === undefined || longitude === undefined || rest.length > 0 || Math.abs(latitude) > 90) {
    throw new Refusal('Write it like 34.06,-117.65, latitude first.')
  }
  return [longitude, latitude]
}
