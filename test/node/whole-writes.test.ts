import { randomBytes } from 'node:crypto'
import { subscribe, unsubscribe } from 'node:diagnostics_channel'
import { expect, onTestFinished, test } from 'vitest'
import { generateKey } from '../../node/crypto.ts'
import { createTransport } from '../../node/transport.ts'

/** A stream to a reader that never writes to it, and the caller's socket. */
async function oneWayStream() {
  const nodes = await Promise.all(
    [['/ip4/127.0.0.1/tcp/0'], []].map((listen) => createTransport({ key: generateKey(), listen })),
  )
  const [reader, writer] = nodes
  const read = []
  await reader.handle('/one-way', async (stream) => {
    for await (const data of stream) read.push(data.subarray())
  })
  const sockets = []
  const note = ({ socket }) => sockets.push(socket)
  subscribe('net.client.socket', note)
  onTestFinished(async () => {
    unsubscribe('net.client.socket', note)
    await Promise.all(nodes.map((node) => node.stop()))
  })
  await Promise.all(nodes.map((node) => node.start()))
  const stream = await writer.dialProtocol(reader.getMultiaddrs(), '/one-way')
  return { stream, socket: sockets[0], read: () => Buffer.concat(read) }
}

test('a small message draws no packet in answer', async () => {
  const { stream, socket, read } = await oneWayStream()
  const before = socket.bytesRead
  for (let sent = 1; sent <= 20; sent++) {
    stream.send(Uint8Array.of(sent))
    await expect.poll(() => read().length, { interval: 1 }).toBe(sent)
  }
  expect(socket.bytesRead).toBe(before)
})

test('many windows of data reach a reader that never writes back', async () => {
  const { stream, read } = await oneWayStream()
  const data = randomBytes(2_000_000)
  for (let at = 0; at < data.length; at += 10_000) {
    if (!stream.send(data.subarray(at, at + 10_000))) await stream.onDrain()
  }
  await expect.poll(() => read().length).toBe(data.length)
  expect(read().equals(data)).toBe(true)
})
