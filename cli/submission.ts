import type { Command } from 'commander'
import type { Submission } from '../publisher/index.ts'
import { readInput } from './files.ts'

export interface SubmissionOptions {
  shakemap?: string
  exercise?: boolean
}

/** The argument and options by which a verb takes an event. */
export function takesEvent(command: Command): Command {
  return command
    .argument(
      '<event>',
      "CAP, EDXL-DE, ShakeAlert, QuakeML, a USGS detail, a ShakeMap grid.xml or Tocsin's JSON event",
    )
    .option(
      '--shakemap <file>',
      'its ShakeMap: grid.xml, contours, a zip, or a .flt raster with its .hdr beside it',
    )
    .option('--exercise', 'mark it as an exercise')
}

export async function readSubmission(
  event: string,
  { shakemap, exercise }: SubmissionOptions,
): Promise<Submission> {
  const submission = { event: await readInput(event), exercise }
  if (shakemap === undefined) return submission
  const [, stem, extension = ''] = /^(.*)\.(flt|hdr)$/i.exec(shakemap) ?? []
  if (stem === undefined) return { ...submission, shakeMap: await readInput(shakemap) }
  const [raster, header] = /[A-Z]/.test(extension) ? ['FLT', 'HDR'] : ['flt', 'hdr']
  return {
    ...submission,
    shakeMap: await readInput(`${stem}.${raster}`),
    shakeMapHeader: await readInput(`${stem}.${header}`),
  }
}
