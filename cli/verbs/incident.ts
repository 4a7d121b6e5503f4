import type { Command } from 'commander'
import { counted, oneLine } from '../../core/text/plain.ts'
import type { IncidentView, Instruction } from '../../publisher/index.ts'
import { examples } from '../options.ts'
import { report, table } from '../output.ts'
import { listed } from '../plan-text.ts'
import { callRemote, type RemoteOptions, talksToPublisher } from '../remote.ts'

const STATES: Record<Instruction['state'], string> = {
  'in force': 'IN FORCE',
  stays: 'STILL IN FORCE, for those who dropped out',
  expired: 'Expired',
  cancel: 'Ended',
  'false-alarm': 'Ended',
  'all-clear': 'Ended',
  dropped: 'Ended',
}

export function define(command: Command): void {
  talksToPublisher(command)
    .argument('<dispatch>', 'any dispatch of the incident')
    .option('--join <dispatch>', "make another dispatch's incident one with this")
    .addHelpText('after', examples('tocsin incident DISPATCH --to http://127.0.0.1:7470'))
    .action(async (dispatch: string, options: RemoteOptions & { join?: string }) => {
      const route = `dispatches/${encodeURIComponent(dispatch)}`
      const incident = await (options.join
        ? callRemote<IncidentView>(options, `${route}/join`, { body: { with: options.join } })
        : callRemote<IncidentView>(options, `${route}/incident`))
      report(options, incident, describe(incident))
    })
}

function describe({ hazard, status, dispatches, instructions, similar }: IncidentView): string[] {
  const timeline = dispatches
    .toReversed()
    .map(({ sent, id, state, headline }) => [new Date(sent).toISOString(), id, state, oneLine(headline)])
  const holds = instructions.some(({ state }) => state === 'in force' || state === 'stays')
  return [
    `${status !== 'Actual' ? status.toUpperCase() : holds ? 'LIVE' : 'ENDED'}: ${oneLine(hazard)}`,
    ...instructions.flatMap(instructionText),
    '',
    ...table(timeline),
    ...similar.map(
      ({ id, headline }) =>
        `\nPerhaps the same incident: "${oneLine(headline)}". To join it, add --join ${id}`,
    ),
  ]
}

function instructionText({
  state,
  headline,
  organizations,
  people,
  public: isPublic,
}: Instruction): string[] {
  const who = [
    organizations.length > 0 &&
      `${counted(organizations.length, 'organization')} (${listed(organizations.map(({ id }) => id))})`,
    people > 0 && counted(people, 'person', 'people'),
    isPublic && 'anyone in its area',
  ]
  return ['', `${STATES[state]}: ${oneLine(headline)}`, `  ${who.filter(Boolean).join(', ')}`]
}
