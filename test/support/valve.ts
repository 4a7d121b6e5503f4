import { once } from 'node:events'
import { connect, createServer } from 'node:net'
import { onTestFinished } from 'vitest'

/** A proxy in front of a peer's TCP address that lets only so many bytes out of that peer until it is opened. */
export async function startValve(addresses) {
  const [, port, peer] = addresses.map((address) => /\/tcp\/(\d+)\/p2p\/(\w+)$/.exec(address)).find(Boolean)
  const sockets = new Set()
  const valve = { allowedBytes: Infinity, passedBytes: 0, held: [] }
  const server = createServer((caller) => {
    const target = connect(Number(port), '127.0.0.1')
    for (const [socket, other] of [
      [caller, target],
      [target, caller],
    ]) {
      sockets.add(socket)
      socket.on('error', () => {}).on('close', () => other.destroy())
    }
    caller.pipe(target)
    target.on('data', (data) => {
      if (valve.passedBytes >= valve.allowedBytes) return valve.held.push([caller, data])
      valve.passedBytes += data.length
      caller.write(data)
    })
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => {
    server.close()
    for (const socket of sockets) socket.destroy()
  })
  return Object.assign(valve, {
    address: `/ip4/127.0.0.1/tcp/${server.address().port}/p2p/${peer}`,
    limit(bytes) {
      Object.assign(valve, { passedBytes: 0, allowedBytes: bytes })
    },
    open() {
      valve.limit(Infinity)
      for (const [caller, data] of valve.held.splice(0)) caller.write(data)
    },
  })
}
