import type { XmlFile } from '../../core/text/xml.ts'
import type { Areas } from '../directory/areas/areas.ts'
import type { HazardEvent } from '../model/event.ts'

export type Document = { name: string } & ({ json: unknown } | { xml: XmlFile })

export interface EventFormat {
  description: string
  /** Undefined when the document is not in this format. */
  read(document: Document, warn: (warning: string) => void, areas: Areas): HazardEvent | undefined
}
