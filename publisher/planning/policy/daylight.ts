import type { Position } from '../../../core/geo/position.ts'
import { DAY_MS } from '../../../core/time.ts'

const RADIANS = Math.PI / 180
const J2000_MS = Date.UTC(2000, 0, 1, 12)
/** Refraction and the width of the disc put sunrise and sunset this far below the horizon. */
const HORIZON_DEGREES = -0.833

/** Between sunrise and sunset, by the low-precision solar formulae, which are good to a minute or two. */
export function isDaylight([longitude, latitude]: Position, timeMs: number): boolean {
  const days = (timeMs - J2000_MS) / DAY_MS
  const anomaly = (357.529 + 0.98560028 * days) * RADIANS
  const ecliptic =
    (280.459 + 0.98564736 * days + 1.915 * Math.sin(anomaly) + 0.02 * Math.sin(2 * anomaly)) * RADIANS
  const tilt = 23.439 * RADIANS
  const declination = Math.asin(Math.sin(tilt) * Math.sin(ecliptic))
  const ascension = Math.atan2(Math.cos(tilt) * Math.sin(ecliptic), Math.cos(ecliptic))
  const hourAngle = (280.46062 + 360.98564737 * days + longitude) * RADIANS - ascension
  const sineOfAltitude =
    Math.sin(latitude * RADIANS) * Math.sin(declination) +
    Math.cos(latitude * RADIANS) * Math.cos(declination) * Math.cos(hourAngle)
  return sineOfAltitude > Math.sin(HORIZON_DEGREES * RADIANS)
}
