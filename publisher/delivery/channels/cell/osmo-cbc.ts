import { toHex } from '../../../../core/bytes.ts'
import { type Broadcast, layOut } from '../../../../core/cbs/broadcasts.ts'
import { messageOf, Refusal } from '../../../../core/refusal.ts'
import { upkeep } from '../../../background/upkeep.ts'
import { type Driver, type Gateway, type GatewayContext, type Job, Setback } from '../../gateway/driver.ts'
import { callGateway } from './call.ts'
import { codedForm } from './coded-form.ts'
import { type CellFit, type CellSettings, fitCell, readCellSettings } from './fit.ts'
import { BroadcastSchedule, type Centre } from './schedule.ts'
import { serialFor } from './serials.ts'

const SWEEP_EVERY_MS = 5000
const SWEEP_TIMEOUT_MS = 60_000
const MAX_BROADCASTS = 65_535
/** A guess, which weighs how soon a phone that comes into reach hears it against the load on the channel. */
const DEFAULT_REPEAT_S = 10
/** What a 2G controller counts a period in: one cycle of its broadcast channel. */
const UNIT_2G_S = 1.883
/** With one silent controller the centre takes up to 15 s over each request, and an alert is usually three. */
const TIMEOUT_S = 60
/** Guesses. A check costs one refused request. A renewal leaves a gap, of up to 15 s if a controller is silent. */
const [DEFAULT_CHECK_S, DEFAULT_RENEW_S] = [15, 300]

interface Settings extends CellSettings {
  name: string
  endpoint: string
  text: 'short' | 'long'
  /** In the network's own unit, and as it comes out in seconds. */
  period: number
  repeatS: number
  holdMs: number
  checkMs: number
  renewMs: number
}

/** The REST interface of osmo-cbc, which sends every message to the whole network. */
export const osmoCbc: Driver = {
  schemes: ['osmo-cbc'],
  kind: 'cell',
  example: 'osmo-cbc://127.0.0.1:12345?whole-network=yes',
  limits: { rate: 10, window: 1, timeoutS: TIMEOUT_S },
  configure(url) {
    const wholeNetwork = url.flag('whole-network')
    const unitS = url.choice('generation', ['4g', '2g']) === '2g' ? UNIT_2G_S : 1
    const period = Math.round(url.number('repeat', DEFAULT_REPEAT_S, 1, 4095) / unitS)
    const repeatS = period * unitS
    const settings: Settings = {
      ...readCellSettings(url),
      name: url.name,
      endpoint: `${url.origin(url.flag('tls') ? 'https' : 'http', 12345)}/api/ecbe/v1/message`,
      text: url.choice('length', ['360', '90']) === '90' ? 'short' : 'long',
      period,
      repeatS,
      holdMs: url.number('hold', Math.min(2 * repeatS, 8190), 0, 8190) * 1000,
      checkMs: url.number('check', DEFAULT_CHECK_S, 0.1, 3600) * 1000,
      renewMs: url.number('renew', DEFAULT_RENEW_S, 0, 86_400) * 1000,
    }
    return {
      fit(delivery): CellFit {
        const fit = fitCell(delivery, settings)
        const local = fit.extra.shapes.length + fit.extra.codes.length > 0
        if (!wholeNetwork && (local || delivery.status === 'Actual'))
          throw url.refusal(
            'osmo-cbc cannot target an area, so every phone in the network would show this. To accept that, add whole-network=yes to its URL.',
          )
        if (fit.extra.partly)
          throw url.refusal(
            'osmo-cbc cannot target an area, so this ending would also reach those who are still warned. They all get the last one.',
          )
        const reach = 'osmo-cbc cannot target an area: every phone in the network gets the plain text'
        return {
          ...fit,
          notes: [`${reach}, of up to ${settings.text === 'short' ? 90 : 360} characters.`, ...fit.notes],
        }
      },
      connect: (context) => connect(settings, context),
    }
  },
}

function connect(settings: Settings, context: GatewayContext): Gateway<CellFit> {
  const schedule = new BroadcastSchedule(context, centreOf(settings), settings)
  const limited = (signal: AbortSignal): AbortSignal =>
    AbortSignal.any([signal, AbortSignal.timeout(SWEEP_TIMEOUT_MS)])
  const routines = [
    upkeep(context.warn, 'A broadcast could not be stopped or resumed', SWEEP_EVERY_MS, (signal) =>
      schedule.sweep(limited(signal)),
    ),
  ]
  return {
    start() {
      const keepOnAir = (signal: AbortSignal) => schedule.keepOnAir(() => limited(signal))
      routines.push(upkeep(context.warn, 'A broadcast may be off the air', settings.checkMs, keepOnAir))
    },
    async send(job, signal) {
      const { texts, identifiers, extra } = job.fit
      const serial = await serialFor(context.database, job.dispatch, extra)
      const air = (broadcast: Broadcast): Promise<void> =>
        schedule.start(job, broadcast.identifier, messageFor(broadcast, serial), signal)
      // The text that every phone shows waits for nothing else.
      for (const main of layOut(texts.slice(0, 1), settings.text, [], identifiers)) await air(main)
      const segments = await codedForm(job, settings, context)
      await airBeside(layOut(texts, settings.text, segments, identifiers).slice(1), air, job, context)
      return { memo: `serial ${serial}` }
    },
    cancel: (job, _, signal) => schedule.end(job, signal),
    async close() {
      await Promise.all(routines.map((routine) => routine.stop()))
    },
  }
}

/** Tries them all. One that is refused does not fail a delivery whose main text is on the air. */
async function airBeside(
  broadcasts: Broadcast[],
  air: (broadcast: Broadcast) => Promise<void>,
  { dispatch }: Job<CellFit>,
  { warn }: GatewayContext,
): Promise<void> {
  let setback: Setback | undefined
  for (const broadcast of broadcasts) {
    await air(broadcast).catch((error) => {
      const cause = `the main text is on the air, but not identifier ${broadcast.identifier}: ${messageOf(error)}`
      if (error instanceof Refusal) warn(`Dispatch ${dispatch.id}: ${cause}`)
      else setback ??= new Setback(cause, 'later', error instanceof Setback ? error.waitMs : undefined)
    })
  }
  if (setback) throw setback
}

/** Pages go ready-made, since osmo-cbc's own coding of UCS-2 does not set the data coding scheme. */
function messageFor({ identifier, content }: Broadcast, serial: number): string {
  return JSON.stringify({
    message_id: identifier,
    serial_nr: { serial_nr_encoded: serial },
    payload: { payload_encoded: { dcs: content.dcs, pages: content.pages.map(toHex) } },
  })
}

function centreOf({ endpoint, period, repeatS }: Settings): Centre {
  return {
    async post({ message, expires }, signal) {
      // It has no expiry, so a count of broadcasts ends the message even if no publisher is there to.
      const count = Math.max(1, Math.ceil((expires - Date.now()) / 1000 / repeatS))
      const body = JSON.stringify({
        cbe_name: 'tocsin',
        category: 'high_priority',
        repetition_period: period,
        num_of_bcast: count > MAX_BROADCASTS ? 0 : count,
        scope: { scope_plmn: {} },
        smscb_message: JSON.parse(message),
      })
      const request = {
        method: 'POST',
        headers: { 'content-type': 'application/json' },
        body,
        signal,
      } as const
      return (await callGateway(endpoint, request, [409])) !== 409
    },
    async delete(identifier, signal) {
      await callGateway(`${endpoint}/${identifier}`, { method: 'DELETE', signal }, [404])
    },
  }
}
