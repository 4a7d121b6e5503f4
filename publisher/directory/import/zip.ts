import { unzipSync } from 'fflate'
import { messageOf, Refusal } from '../../../core/refusal.ts'
import type { InputFile } from '../../model/event.ts'

const MAX_UNPACKED_BYTES = 128 * 2 ** 20

export function isZip({ data }: InputFile): boolean {
  return data[0] === 0x50 && data[1] === 0x4b && data[2] === 3 && data[3] === 4
}

/** The members whose names match. None can grow beyond the size that it declares. */
export function unzip({ name, data }: InputFile, wanted: RegExp): InputFile[] {
  let total = 0
  try {
    const members = unzipSync(data, {
      filter(member) {
        if (!wanted.test(member.name)) return false
        total += member.originalSize
        if (total > MAX_UNPACKED_BYTES) throw new Refusal(`${name}: unpacks to more than 128 MiB, the limit`)
        return true
      },
    })
    return Object.entries(members).map(([member, data]) => ({ name: `${name}/${member}`, data }))
  } catch (error) {
    if (error instanceof Refusal) throw error
    throw new Refusal(`${name}: is a damaged zip file (${messageOf(error)}). Is it cut short?`)
  }
}
