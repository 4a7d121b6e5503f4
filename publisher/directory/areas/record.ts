import type { Position } from '../../../core/geo/position.ts'
import type { AdminArea } from '../../api/index.ts'

export interface AreaRecord extends AdminArea {
  rings: Position[][]
  marginKm?: number
}

/** What was imported, as plain data that can cross to another thread. */
export interface AreaRecords {
  areas: AreaRecord[]
  /** Code tables: each code stands for all the areas that it is listed with. */
  codes: { code: string; area: string }[]
}
