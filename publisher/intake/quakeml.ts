import { parseOrRefuse, Refusal } from '../../core/refusal.ts'
import { oneLine, parseDecimal, shorten } from '../../core/text/plain.ts'
import { childrenNamed, findElements, localName, textAt, type XmlElement } from '../../core/text/xml.ts'
import type { HazardEvent } from '../model/event.ts'
import { eventId, latitude, longitude, magnitude, networkOf, numberAt, timeAt } from './fields.ts'
import type { EventFormat } from './format.ts'

export const quakeMl: EventFormat = {
  description: 'QuakeML',
  read(document) {
    if (!('xml' in document) || localName(document.xml.root) !== 'quakeml') return undefined
    const file = document.xml
    const events = findElements(file.root, 'event')
    const [event] = events
    if (!event || events.length > 1)
      throw new Refusal(`${file.name}: holds ${events.length} events. Give a file with one.`)
    const type = textAt(event, 'type') ?? 'earthquake'
    const head: HazardEvent = {
      id: parseOrRefuse(eventId, idOf(event), `${file.placeOf(event)}: publicID`),
      hazard: type === 'not existing' ? 'earthquake' : shorten(oneLine(type), 100),
      status: 'Actual',
      facts: {},
    }
    if (type === 'not existing') return { ...head, cancels: true }
    const origin = preferred(event, 'origin', 'preferredOriginID')
    if (!origin) throw new Refusal(`${file.placeOf(event)}: the event has no <origin>`)
    const size = preferred(event, 'magnitude', 'preferredMagnitudeID')
    const depthM = parseDecimal(textAt(origin, 'depth', 'value'))
    return {
      ...head,
      network: networkOf(head.id),
      timeMs: timeAt(file, origin, 'time', 'value'),
      place: shorten(oneLine(textAt(event, 'description', 'text') ?? ''), 500) || undefined,
      position: [
        numberAt(file, origin, longitude, 'longitude', 'value'),
        numberAt(file, origin, latitude, 'latitude', 'value'),
      ],
      facts: {
        magnitude: size ? numberAt(file, size, magnitude, 'mag', 'value') : [],
        depth: depthM === undefined ? [] : depthM / 1000,
      },
    }
  },
}

/** The id that USGS feeds and ShakeMaps use, where the file has it, so that all of them are one event. */
function idOf(event: XmlElement): string | undefined {
  const [source, code] = [attribute(event, 'eventsource'), attribute(event, 'eventid')]
  return source && code ? source.toLowerCase() + code : event.attributes.publicID
}

function attribute({ attributes }: XmlElement, name: string): string | undefined {
  return Object.entries(attributes).find(([key]) => key.endsWith(`:${name}`))?.[1]
}

function preferred(event: XmlElement, name: string, pointer: string): XmlElement | undefined {
  const all = childrenNamed(event, name)
  return all.find(({ attributes }) => attributes.publicID === textAt(event, pointer)) ?? all[0]
}
