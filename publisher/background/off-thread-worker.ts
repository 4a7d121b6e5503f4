// The thread that offThread starts.
import { parentPort, workerData } from 'node:worker_threads'
import { Refusal } from '../../core/refusal.ts'

const { url, name, args } = workerData
try {
  parentPort?.postMessage({ result: await (await import(url))[name](...args) })
} catch (error) {
  if (!(error instanceof Refusal)) throw error
  parentPort?.postMessage({ refusal: error.message })
}
