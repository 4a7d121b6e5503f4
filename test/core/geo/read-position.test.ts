import { expect, test } from 'vitest'
import { readPosition } from '../../../core/geo/read-position.ts'

test.for([
  ['33.707, -117.775', [-117.775, 33.707]],
  [' 33.707   −117.775 ', [-117.775, 33.707]],
  ['(33.707, -117.775)', [-117.775, 33.707]],
  ['33.707° N, 117.775° W', [-117.775, 33.707]],
  ['33.9s 151.2e', [151.2, -33.9]],
  [`33°42'18"N 117°46'30.0"W`, [-117.775, 33.705]],
  ['33° 45′ N, 117° 30′ W', [-117.5, 33.75]],
])('%s is read', ([text, [longitude, latitude]]) => {
  expect(readPosition(text)).toEqual([expect.closeTo(longitude, 6), expect.closeTo(latitude, 6)])
})

test.for(['', '33.7', '-117.8, 33.7', '33.7 N, -117.8 W', '117.8 W, 33.7 N', `33°61'N 117°W`, '33,7 -117,8'])(
  '"%s" is no position',
  (text) => expect(readPosition(text)).toBeUndefined(),
)
