// How a plan lies in the store: its slices, one to a line, deflated. A large one is worked on off the main thread.

import { Readable } from 'node:stream'
import { buffer } from 'node:stream/consumers'
import { promisify } from 'node:util'
import { createDeflate, deflateSync, inflate, inflateSync } from 'node:zlib'
import { fromSlices, paced, slicesOf } from '../../background/slices.ts'

/** Up to this, handing the work to a thread would take longer than doing it. */
const MAX_BYTES_IN_PLACE = 32 * 1024
const LARGE = { level: 1, chunkSize: 1024 * 1024 }

export async function pack(value: object): Promise<Uint8Array> {
  const lines = await Array.fromAsync(paced(slicesOf(value)), (slice) => `${slice}\n`)
  if (lines.length === 1) return deflateSync(lines.join(''), { level: 1 })
  return buffer(Readable.from(lines).pipe(createDeflate(LARGE)))
}

export async function unpack<T>(data: Uint8Array): Promise<T> {
  const isSmall = data.length <= MAX_BYTES_IN_PLACE
  return fromSlices(linesOf(isSmall ? inflateSync(data) : await promisify(inflate)(data, LARGE)))
}

function* linesOf(text: Buffer): Iterable<string> {
  for (let start = 0; start < text.length; ) {
    const end = text.indexOf('\n', start) + 1 || text.length
    yield text.toString('utf8', start, end)
    start = end
  }
}
