import { kmlGen } from '@tmcw/togeojson'
import { DOMParser, onErrorStopParsing } from '@xmldom/xmldom'
import { messageOf, Refusal } from '../../../core/refusal.ts'
import { oneLine, shorten } from '../../../core/text/plain.ts'
import { readXml } from '../../../core/text/xml.ts'
import type { Table } from './columns.ts'
import { tableOfRecords } from './json-table.ts'

/** How a placemark is drawn, which is no column of anyone's list. */
const STYLE = /^(style|icon|stroke|fill|label-|visibility$|open$)/

/** A row for each placemark. Links to other files are never followed. */
export function readKml(text: string, name: string): Table {
  // The converter needs a DOM, and gets only what has passed the limits on XML.
  readXml(text, name)
  try {
    const document = new DOMParser({ onError: onErrorStopParsing }).parseFromString(text, 'text/xml')
    const lines = Array.from(document.getElementsByTagName('Placemark'), ({ lineNumber = 1 }) => lineNumber)
    if (lines.length === 0)
      throw new Refusal(`${name}: has no placemarks. If it only links to a map, save that map itself as KML.`)
    // A placemark's own id is a serial number that starts again in each file, so it is left behind.
    const records = Array.from(kmlGen(document).take(lines.length), ({ properties, geometry }) => ({
      properties: Object.fromEntries(Object.entries(properties ?? {}).filter(([key]) => !STYLE.test(key))),
      geometry,
    }))
    const table = tableOfRecords(name, records, lines)
    if (document.getElementsByTagName('NetworkLink').length > 0)
      table.warnings.push(`${name}: links to other files, which were not read`)
    return table
  } catch (error) {
    if (error instanceof Refusal) throw error
    throw new Refusal(`${name}: cannot be read as KML: ${shorten(oneLine(messageOf(error)), 120)}`)
  }
}
