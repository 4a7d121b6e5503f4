import { messageOf } from '../../core/refusal.ts'
import { Routine } from '../../node/routine.ts'
import { SignedCodepages } from '../overlay/codepages.ts'
import type { Part } from '../part.ts'
import { codepageRoutes } from './codepages.ts'

/** How soon a codepage added from the command line reaches the network. */
const WATCH_EVERY_MS = 2000

export const cell: Part = async (services) => {
  const handout = new SignedCodepages(services)
  const watching = new Routine({
    everyMs: WATCH_EVERY_MS,
    work: () => handout.flood(Date.now()),
    onError: (error, failures) =>
      failures === 1 && services.warn(`Codepages were not handed out: ${messageOf(error)}`),
  })
  watching.runIn(0)
  return {
    routes: (api) => codepageRoutes(api, services, handout, () => watching.runIn(0)),
    stop: () => watching.stop(),
  }
}
