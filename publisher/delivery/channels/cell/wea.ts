import { type Alert, type Area, capTime, type Info, type NamedValue } from '../../../../core/cap/alert.ts'
import { polygonText } from '../../../../core/cap/shapes.ts'
import { writeAlert } from '../../../../core/cap/write.ts'
import { fitArea, overshootText, WEA_LIMITS } from '../../../../core/cbs/fit-area.ts'
import { weaHandling } from '../../../../core/cbs/identifiers.ts'
import type { Shape } from '../../../../core/geo/shape.ts'
import { DAY_MS } from '../../../../core/time.ts'
import { readCapKey, signedCap } from '../../../store/index.ts'
import type { ChannelUrl } from '../../gateway/channel-url.ts'
import type { Driver, Gateway, GatewayContext, Job } from '../../gateway/driver.ts'
import { eventCodeOf } from '../../gateway/event-code.ts'
import { callGateway } from './call.ts'
import { codedForm } from './coded-form.ts'
import { type CellFit, type CellSettings, fitCell, readCellSettings } from './fit.ts'
import { serialFor } from './serials.ts'

/** WEA's longest. */
const MAX_DURATION_MS = DAY_MS

interface Settings extends CellSettings {
  endpoint: string
  headers: Record<string, string>
  sender: string
}

interface WeaFit extends CellFit {
  shapes: Shape[]
}

/** A gateway that takes CAP 1.2 with WEA's parameters by HTTPS POST, and targets the area itself. */
export const wea: Driver = {
  schemes: ['wea'],
  kind: 'cell',
  example: 'wea://gateway.example.org/cap?sender=eoc@example.org&token=TOKEN',
  limits: { rate: 10, window: 1 },
  configure(url) {
    const sender = url.required('sender', 'eoc@example.org')
    if (/[\s,<&]/.test(sender)) throw url.refusal('"sender" may have no space, comma, < or &')
    const settings = { ...readCellSettings(url), endpoint: endpointOf(url), headers: headersOf(url), sender }
    return {
      fit(delivery): WeaFit {
        const fit = fitCell(delivery, settings)
        const { shapes, overshoot } = fitArea(fit.extra.shapes, WEA_LIMITS)
        if (delivery.status === 'Actual' && shapes.length + fit.extra.codes.length === 0)
          throw url.refusal('the alert has no polygon, circle or area code to broadcast to')
        return { ...fit, shapes, notes: [...(overshoot ? [overshootText(overshoot)] : []), ...fit.notes] }
      },
      connect: (context) => connect(settings, context),
    }
  },
}

function endpointOf(url: ChannelUrl): string {
  const plain = url.choice('tls', ['yes', 'no']) === 'no'
  if (plain && !/^(localhost|127(\.\d+){3}|::1)$/.test(url.server(80).host))
    throw url.refusal('tls=no is only for a gateway on this machine')
  return (plain ? url.origin('http', 80) : url.origin('https', 443)) + encodeURI(url.path)
}

function headersOf(url: ChannelUrl): Record<string, string> {
  const token = url.text('token')
  if (token && !/^[!-~]+$/.test(token)) throw url.refusal('"token" may have only visible ASCII characters')
  const basic = url.user && `Basic ${Buffer.from(`${url.user}:${url.password}`).toString('base64')}`
  const authorization = token ? `Bearer ${token}` : basic
  return { 'content-type': 'application/cap+xml; charset=utf-8', ...(authorization && { authorization }) }
}

/** An update is a Cancel and then a new Alert, so that old words stop even if the new ones are refused. */
function connect(settings: Settings, context: GatewayContext): Gateway<WeaFit> {
  const { endpoint, headers, sender } = settings
  const post = async (alert: Alert, signal: AbortSignal): Promise<number> => {
    const body = await signedCap(writeAlert(alert), await readCapKey(context.database))
    return callGateway(endpoint, { method: 'POST', headers, body, signal })
  }
  return {
    async send(job, signal) {
      const { id, expires } = job.dispatch
      const serial = await serialFor(context.database, job.dispatch, job.fit.extra)
      const alert = {
        ...headOf(job, sender),
        info: infosOf(job, serial, await codedForm(job, settings, context)),
      }
      await post(alert, signal)
      if (endOf(job) < expires)
        context.warn(`Dispatch ${id}: its broadcast ends after 24 hours. Send an update to go on.`)
      return { memo: [alert.sender, alert.identifier, alert.sent].join() }
    },
    async cancel(job, memo, signal) {
      if (endOf(job) <= Date.now()) return
      const head = headOf(job, sender)
      const references = memo ?? [head.sender, head.identifier, head.sent].join()
      await post(
        {
          ...head,
          identifier: `${head.identifier}.cancel`,
          sent: capTime(Date.now()),
          msgType: 'Cancel',
          references,
        },
        signal,
      )
    },
  }
}

function endOf({ dispatch }: Job): number {
  return Math.min(dispatch.expires, dispatch.sent + MAX_DURATION_MS)
}

/** The same on every retry, so that a gateway can tell a repeat. */
function headOf({ dispatch, delivery, fit }: Job<WeaFit>, sender: string): Alert {
  return {
    identifier: `${dispatch.id}.${fit.extra.number}`,
    sender,
    sent: capTime(dispatch.sent),
    status: delivery.status,
    msgType: 'Alert',
    scope: 'Public',
    code: [],
    info: [],
  }
}

function infosOf(job: Job<WeaFit>, serial: number, segments: string[]): Info[] {
  const { delivery, dispatch, fit } = job
  const { urgency, severity, certainty } = delivery
  const { identifiers, extra } = fit
  const coded = segments.length > 0 && {
    TocsinCodedIdentifier: identifiers.coded,
    TocsinCoded: segments.join(' '),
  }
  return fit.texts.map(({ language, short, long }, at) => ({
    ...{ language, urgency, severity, certainty },
    category: extra.category.length > 0 ? extra.category : ['Safety'],
    event: extra.event || 'Warning',
    responseType: extra.responseType,
    eventCode: namedValues({ SAME: eventCodeOf(delivery, dispatch.msgType) }),
    expires: capTime(endOf(job)),
    senderName: dispatch.senderName,
    headline: short,
    description: long,
    parameter: namedValues({
      WEAHandling: weaHandling(identifiers.main),
      CMAMtext: short,
      CMAMlongtext: long,
      TocsinIdentifier: at === 0 ? identifiers.main : identifiers.additional,
      TocsinSerial: serial,
      ...(at === 0 && coded),
    }),
    resource: [],
    area: fit.shapes.length + extra.codes.length > 0 ? [areaOf(fit)] : [],
  }))
}

function namedValues(values: Record<string, string | number>): NamedValue[] {
  return Object.entries(values).map(([valueName, value]) => ({ valueName, value: String(value) }))
}

function areaOf({ shapes, extra }: WeaFit): Area {
  return {
    areaDesc: 'The warned area',
    polygon: shapes.flatMap((shape) => (shape.type === 'polygon' ? polygonText(shape.ring) : [])),
    circle: shapes.flatMap((shape) =>
      shape.type === 'circle' ? `${shape.center[1]},${shape.center[0]} ${shape.radiusKm}` : [],
    ),
    // A SAME code is a county's FIPS code behind a zero for the whole county.
    geocode: extra.codes.map((code) => {
      const [valueName = '', ...value] = code.replace(/^FIPS:(?=\d{5}$)/, 'SAME:0').split(':')
      return value.length > 0 ? { valueName, value: value.join(':') } : { valueName: 'SAME', value: code }
    }),
  }
}
