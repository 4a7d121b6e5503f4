// Noise and yamux, made to use fewer packets and system calls. What a peer reads from them is standard.
import { noise } from '@libp2p/noise'
import { yamux } from '@libp2p/yamux'
import { concat } from '../core/bytes.ts'

/** A yamux header is a version, a type, 16 bits of flags, a stream and a length. */
const HEADER_BYTES = 12
const PLAIN_WINDOW_UPDATE = 0x00_01_0000
/** Half of a stream's window, so that a sender who is never written to still does not stall. */
const MAX_OWED_BYTES = 128 * 1024

/** Noise hands down a message's length and its body apart, and TCP would send each as a packet of its own. */
export const noiseInWholeWrites: ReturnType<typeof noise> = (components) => {
  const encrypter = noise()(components)
  for (const side of ['secureInbound', 'secureOutbound'] as const) {
    const secure = encrypter[side].bind(encrypter)
    encrypter[side] = (connection, options) => {
      const send = connection.send.bind(connection)
      connection.send = (data) => send(data.subarray())
      return secure(connection, options)
    }
  }
  return encrypter
}

/** Yamux answers every frame, however small, with a window update. Here that waits for a write that goes anyway. */
export const yamuxWithPatientUpdates: ReturnType<typeof yamux> = () => {
  const factory = yamux({ enableKeepAlive: false })()
  const create = factory.createStreamMuxer.bind(factory)
  factory.createStreamMuxer = (connection) => {
    const send = connection.send.bind(connection)
    const owed = new Map<number, number>()
    connection.send = (frame) => {
      // Yamux says goodbye when it is aborted, and would throw at whoever hangs up on a connection that has just died.
      if (connection.status !== 'open' && connection.status !== 'closing') return false
      const header = frame.byteLength === HEADER_BYTES ? viewOf(frame.subarray()) : undefined
      const isUpdate = header?.getUint32(0) === PLAIN_WINDOW_UPDATE
      if (isUpdate) {
        const bytes = (owed.get(header.getUint32(4)) ?? 0) + header.getUint32(8)
        owed.set(header.getUint32(4), bytes)
        if (bytes < MAX_OWED_BYTES) return !connection.writableNeedsDrain
      }
      const updates = concat(Array.from(owed, ([stream, bytes]) => windowUpdate(stream, bytes)))
      owed.clear()
      if (isUpdate) return send(updates)
      if (frame instanceof Uint8Array) return send(concat([updates, frame]))
      if (updates.length > 0) frame.prepend(updates)
      return send(frame)
    }
    return create(connection)
  }
  return factory
}

function viewOf({ buffer, byteOffset, byteLength }: Uint8Array): DataView {
  return new DataView(buffer, byteOffset, byteLength)
}

function windowUpdate(stream: number, bytes: number): Uint8Array {
  return Uint8Array.from(
    [PLAIN_WINDOW_UPDATE, stream, bytes].flatMap((word) => [word >>> 24, word >>> 16, word >>> 8, word]),
  )
}
