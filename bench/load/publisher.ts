// The publisher has a process to itself, so that its time and memory are its own.
import { listenAddresses } from '../../node/addresses.ts'
import { startPublisher } from '../../publisher/start.ts'
import { openInstallation } from '../../publisher/store/installation.ts'
import { answer } from './helper.ts'

const calls = {
  async start(folder: string) {
    const options = { http: { host: '127.0.0.1', port: 0 }, listen: listenAddresses('127.0.0.1', 0) }
    return (await startPublisher(await openInstallation(folder), { ...options, warn: console.error })).url
  },
  usage() {
    const { userCPUTime, systemCPUTime, maxRSS } = process.resourceUsage()
    return { cpuMs: (userCPUTime + systemCPUTime) / 1000, peakMiB: Math.round(maxRSS / 1024) }
  },
}

export type PublisherCalls = typeof calls

answer(calls)
