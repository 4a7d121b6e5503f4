// As much of a STUN server (RFC 8489) as WebRTC needs: it tells a caller which address and port it came from.
import { createSocket, type Socket } from 'node:dgram'
import { once } from 'node:events'
import ipaddr from 'ipaddr.js'

const BINDING_REQUEST = 0x0001
const BINDING_SUCCESS = 0x0101
const XOR_MAPPED_ADDRESS = 0x0020
const MAGIC_COOKIE = 0x2112a442
const HEADER_BYTES = 20
/** Ten thousand members that all start at once ask about this often. It bounds what a forged sender can have sent to another. */
const MAX_ANSWERS_PER_SECOND = 5000

/** Undefined for anything but a binding request. */
export function answerStun(request: Buffer, host: string, port: number): Buffer | undefined {
  const isRequest =
    request.length >= HEADER_BYTES &&
    request.readUInt16BE(0) === BINDING_REQUEST &&
    request.readUInt16BE(2) === request.length - HEADER_BYTES &&
    request.readUInt32BE(4) === MAGIC_COOKIE
  if (!isRequest) return undefined
  const address = ipaddr.process(host).toByteArray()
  const answer = Buffer.alloc(HEADER_BYTES + 8 + address.length)
  answer.writeUInt16BE(BINDING_SUCCESS, 0)
  answer.writeUInt16BE(answer.length - HEADER_BYTES, 2)
  request.copy(answer, 4, 4, HEADER_BYTES)
  answer.writeUInt16BE(XOR_MAPPED_ADDRESS, 20)
  answer.writeUInt16BE(4 + address.length, 22)
  answer.writeUInt16BE(address.length === 4 ? 1 : 2, 24)
  answer.writeUInt16BE(port ^ (MAGIC_COOKIE >>> 16), 26)
  answer.set(
    address.map((byte, at) => byte ^ request.readUInt8(4 + at)),
    28,
  )
  return answer
}

export async function serveStun(host: string, port: number): Promise<Pick<Socket, 'close'>> {
  const socket = createSocket(host.includes(':') ? { type: 'udp6', ipv6Only: true } : { type: 'udp4' })
  let second = { number: 0, answers: 0 }
  socket.on('message', (request, from) => {
    const number = Math.floor(performance.now() / 1000)
    if (number !== second.number) second = { number, answers: 0 }
    const answer = from.port > 0 && answerStun(request, from.address, from.port)
    if (answer && second.answers++ < MAX_ANSWERS_PER_SECOND)
      socket.send(answer, from.port, from.address, () => {})
  })
  await once(socket.bind(port, host), 'listening').catch((error) => {
    socket.close()
    throw error
  })
  return socket.on('error', () => {})
}
