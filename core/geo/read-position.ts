import { type Position, positionFault } from './position.ts'

const NUMBER = String.raw`(\d+(?:\.\d+)?)`
const ANGLE = String.raw`([-+])?${NUMBER}(?:\s*[°º](?:\s*${NUMBER}\s*['′](?:\s*${NUMBER}\s*(?:"|″|''))?)?)?`
const PAIR = new RegExp(String.raw`^\(?${ANGLE}\s*([NS])?\s*[,; ]\s*${ANGLE}\s*([EW])?\)?$`, 'i')

/** Reads a latitude and then a longitude as map apps copy them: "33.7, -117.8", or with degrees, minutes and N, S, E or W. */
export function readPosition(text: string): Position | undefined {
  const parts = PAIR.exec(text.trim().replace(/\s+/g, ' ').replaceAll('−', '-'))
  if (!parts) return undefined
  const position: Position = [angleOf(parts.slice(6)), angleOf(parts.slice(1, 6))]
  return positionFault(position) ? undefined : position
}

/** NaN for one that says two things, such as "-117 W", or has sixty minutes. */
function angleOf([sign, degrees, minutes = '0', seconds = '0', side]: (string | undefined)[]): number {
  if ((sign && side) || Number(minutes) >= 60 || Number(seconds) >= 60) return Number.NaN
  const size = Number(degrees) + Number((Number(minutes) / 60 + Number(seconds) / 3600).toFixed(6))
  return sign === '-' || /[SW]/i.test(side ?? '') ? -size : size
}
