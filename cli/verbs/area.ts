import type { Command } from 'commander'
import { Refusal } from '../../core/refusal.ts'
import { lookUpAreas } from '../../publisher/index.ts'
import { databaseOf } from '../installation.ts'
import { examples, type LocalOptions, local } from '../options.ts'
import { report, table } from '../output.ts'

export function define(command: Command): void {
  local(command)
    .argument('[code]', 'a geocode, shown with the areas that it is part of')
    .option('--at <latitude,longitude>', 'the areas that hold this position')
    .option('--within <code>', 'the areas that this one is made of')
    .addHelpText(
      'after',
      examples('tocsin area SAME:006059', 'tocsin area --at 33.68,-117.79', 'tocsin area --within FIPS:06'),
    )
    .action(async (code: string | undefined, options: LocalOptions & { at?: string; within?: string }) => {
      const areas = await lookUpAreas(await databaseOf(options), { ...options, code })
      if (areas.length === 0 && !options.json)
        throw new Refusal('no known area matches. Add more with "tocsin import areas".')
      report(options, { areas }, table(areas.map((area) => [area.code, area.level, area.name])))
    })
}
