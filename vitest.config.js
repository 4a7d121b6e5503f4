import { resolve } from 'node:path'
import { defineConfig } from 'vitest/config'

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    // One more than the cores of a small machine, since many tests wait for processes and timers.
    maxWorkers: 3,
    // Tests start the command hundreds of times, and each start would compile it anew.
    env: { NODE_COMPILE_CACHE: resolve('node_modules/.cache/node') },
    // These only end a test that hangs. No test passes or fails by how long something took.
    testTimeout: 180_000,
    hookTimeout: 180_000,
    expect: { poll: { timeout: 90_000, interval: 50 } },
  },
})
