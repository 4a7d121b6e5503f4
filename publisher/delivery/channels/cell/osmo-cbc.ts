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

interface Settings extends CellSettings {
  name: string
  endpoint: string
  text: 'short' | 'long'
  repeatS: number
  holdMs: number
}

/** The REST interface of osmo-cbc, which sends every message to the whole network. */
export const osmoCbc: Driver = {
  schemes: ['osmo-cbc'],
  kind: 'cell',
  example: 'osmo-cbc://127.0.0.1:12345?whole-network=yes',
  limits: { rate: 10, window: 1 },
  configure(url) {
    const wholeNetwork = url.flag('whole-network')
    const repeatS = Math.round(url.number('repeat', DEFAULT_REPEAT_S, 1, 4095))
    const settings: Settings = {
      ...readCellSettings(url),
      name: url.name,
      endpoint: `${url.origin(url.flag('tls') ? 'https' : 'http', 12345)}/api/ecbe/v1/message`,
      text: url.choice('length', ['360', '90']) === '90' ? 'short' : 'long',
      repeatS,
      holdMs: url.number('hold', 2 * repeatS, 0, 8190) * 1000,
    }
    return {
      fit(delivery): CellFit {
        const fit = fitCell(delivery, settings)
        const local = fit.extra.shapes.length + fit.extra.codes.length > 0
        if (!wholeNetwork && (local || delivery.status === 'Actual'))
          throw url.refusal(
            'osmo-cbc cannot target an area, so every phone in the network would show this. To accept that, add whole-network=yes to its URL.',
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
  const sweeping = upkeep(
    context.warn,
    'A broadcast could not be stopped or resumed',
    SWEEP_EVERY_MS,
    (signal) => schedule.sweep(AbortSignal.any([signal, AbortSignal.timeout(SWEEP_TIMEOUT_MS)])),
  )
  return {
    async send(job, signal) {
      const { texts, identifiers, extra } = job.fit
      const serial = await serialFor(context.database, job.dispatch, extra.number)
      const air = (broadcast: Broadcast): Promise<void> =>
        schedule.start(job, broadcast.identifier, messageFor(broadcast, serial), signal)
      // The text that every phone shows waits for nothing else.
      for (const main of layOut(texts.slice(0, 1), settings.text, [], identifiers)) await air(main)
      const segments = await codedForm(job, settings, context)
      await airBeside(layOut(texts, settings.text, segments, identifiers).slice(1), air, job, context)
      return { memo: `serial ${serial}` }
    },
    cancel: (job, _, signal) => schedule.end(job, signal),
    close: () => sweeping.stop(),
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

function centreOf({ endpoint, repeatS }: Settings): Centre {
  return {
    async post({ message, expires }, signal) {
      // It has no expiry, so a count of broadcasts ends the message even if no publisher is there to.
      const count = Math.max(1, Math.ceil((expires - Date.now()) / 1000 / repeatS))
      const body = JSON.stringify({
        cbe_name: 'tocsin',
        category: 'high_priority',
        repetition_period: repeatS,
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
