import type { Payload } from './protocol.ts'
import { type Result, summarize } from './result.ts'
import type { Scenario } from './scenario.ts'
import { virtualizeGlobals } from './time/globals.ts'
import { type Spawn, World } from './world.ts'

/** Peers start in the first second and dial in the next. The rest is for gossipsub's meshes to form. */
const START_MS = 1000
const WARM_UP_MS = 7000
const STEP_MS = 100
/** After the last delivery, late copies are counted until none has come for this long. */
const QUIET_MS = 1000

/** Sets a protocol up for one run. */
export type Setup = (world: World) => Spawn

/** Plays one scenario. It takes over the process's timers while it runs, so give it a thread of its own. */
export async function play(scenario: Scenario, setup: Setup): Promise<Result> {
  const world = new World(scenario)
  const { clock, network, residents } = world
  const globals = virtualizeGlobals(clock, world.randomFor(-3))
  try {
    const spawn = setup(world)
    const random = world.randomFor(-4)
    for (const resident of residents) {
      clock.at(random() * START_MS, () => world.start(resident, spawn, START_MS * (1 + random())))
    }
    await clock.runUntil(WARM_UP_MS)
    const release = (id: number, bytes: number): void => {
      residents[0]?.agent.release?.(payloadOf(id, bytes, random))
      clock.awaitPromises()
    }
    if (scenario.background) {
      release(1, scenario.background.bytes)
      await clock.runUntil(clock.nowMs + scenario.background.leadMs)
    }

    const releasedMs = clock.nowMs
    for (const resident of residents) Object.assign(resident, { receivedBytes: 0, sentBytes: 0 })
    injectFaults(world, spawn)
    release(0, scenario.bytes)
    const isOwed = (): boolean =>
      residents.some(
        (each) =>
          each.class !== undefined && each.alive && !each.lie && !each.late && each.deliveredMs === undefined,
      )
    const isBusy = (): boolean =>
      !scenario.background && !scenario.churn && clock.nowMs < network.lastBulkMs + QUIET_MS
    const endMs = releasedMs + scenario.limitMs
    while (clock.nowMs < endMs && (isOwed() || isBusy()))
      await clock.runUntil(Math.min(endMs, clock.nowMs + STEP_MS))
    return summarize(world, releasedMs)
  } finally {
    globals[Symbol.dispose]()
  }
}

function payloadOf(id: number, bytes: number, random: () => number): Payload {
  return { id, data: new Uint8Array(bytes).map(() => random() * 256) }
}

function injectFaults(world: World, spawn: Spawn): void {
  const { clock, network, scenario, residents } = world
  for (const resident of world.choose(scenario.crash)) network.kill(resident)
  for (const { share, fromMs, untilMs } of scenario.partitions) {
    const side = new Set(world.choose(share).map(({ index }) => index))
    const healedMs = clock.nowMs + untilMs
    clock.after(fromMs, () => network.partition(side, healedMs))
  }
  if (scenario.publisherDiesMs !== undefined)
    clock.after(scenario.publisherDiesMs, () => residents[0] && network.kill(residents[0]))
  const churn = (): void => {
    for (const resident of world.choose((scenario.churn * STEP_MS) / 1000)) {
      network.kill(resident)
      world.start(world.addNewcomer(), spawn)
    }
    clock.after(STEP_MS, churn)
  }
  if (scenario.churn > 0) clock.after(STEP_MS, churn)
}
