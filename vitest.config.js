import { resolve } from 'node:path'
import { defineConfig } from 'vitest/config'
import { BaseSequencer } from 'vitest/node'

// Tests start workers and the command hundreds of times, and each start would compile the same code anew.
process.env.NODE_COMPILE_CACHE ??= resolve('node_modules/.cache/node')

/** A slow file that began last would leave the other cores idle. */
class SlowFirst extends BaseSequencer {
  async sort(files) {
    const rank = ({ moduleId }) => (/\/(end-to-end|browser|compatibility|sim|store)\//.test(moduleId) ? 0 : 1)
    return (await super.sort(files)).sort((a, b) => rank(a) - rank(b))
  }
}

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    // One more than the cores of a small machine, since many tests wait for processes and timers.
    maxWorkers: 3,
    sequence: { sequencer: SlowFirst },
    // These only end a test that hangs. No test passes or fails by how long something took.
    testTimeout: 180_000,
    hookTimeout: 180_000,
    expect: { poll: { timeout: 90_000, interval: 50 } },
  },
})
