import { randomInt } from 'node:crypto'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { start } from '../../support/cli.ts'
import { kannelUrl, standIn } from '../../support/gateways.ts'
import { delivery, numbered, outboxStore } from '../../support/outbox.ts'

const [DELIVERIES, KILLS, WINDOW] = [10_000, 4, 32]
const seed = Number(process.env.TOCSIN_SEED ?? randomInt(2 ** 31))

test(`10,000 deliveries all arrive through failing, stalling and throttling gateways and kill -9 (seed ${seed})`, async () => {
  const draw = (most, count) => fc.sample(fc.noBias(fc.nat(most)), { seed, numRuns: count })
  const dice = draw(999, 2 * DELIVERIES)
  const killPoints = draw(DELIVERIES - 500, KILLS).sort((a, b) => a - b)
  const arrived = new Set()
  const faults = { failed: 0, stalled: 0, throttled: 0 }
  let onArrival = () => {}
  const answer = ({ query }) => {
    const die = dice.pop() ?? 999
    const fault = die < 50 ? 'failed' : die < 52 ? 'stalled' : die < 53 ? 'throttled' : undefined
    if (fault) {
      faults[fault]++
      return { failed: [503, 'Temporal failure, try again later.'], throttled: [429, 'Slow down'] }[fault]
    }
    arrived.add(query.to)
    onArrival()
    return [202, '0: Accepted for delivery']
  }
  const [first, second] = [await standIn(answer), await standIn(answer)]
  const limits = `&rate=100000&window=${WINDOW}&timeout=4`
  const store = await outboxStore({ first: kannelUrl(first, limits), second: kannelUrl(second, limits) })
  const numbers = Array.from({ length: DELIVERIES }, (_, at) => numbered(at))
  await store.send(numbers.map((number) => delivery('sms', number)))

  const run = () => start(['publisher', '--data', store.data, '--http', '127.0.0.1:0'])
  for (const point of killPoints) {
    const publisher = run()
    await new Promise((resolve) => {
      onArrival = () => arrived.size >= point && resolve(publisher.kill('SIGKILL'))
    })
  }
  onArrival = () => {}
  run()
  const states = () => store.database.selectFrom('deliveries').select('state').distinct().execute()
  await expect.poll(states, { interval: 250 }).toEqual([{ state: 'sent' }])

  expect([...arrived].sort()).toEqual(numbers)
  expect(Math.min(...Object.values(faults), second.taken.length)).toBeGreaterThan(0)
  const repeats = first.taken.length + second.taken.length - DELIVERIES
  expect(repeats).toBeLessThanOrEqual(KILLS * 2 * WINDOW)
})
