import type { Position } from '../../../core/geo/position.ts'

export interface AdminArea {
  /** Its scheme and value, as in "FIPS:06059". */
  code: string
  name: string
  /** "state", "county", or the word that its import gave. */
  level: string
  /** The code of the area that it is part of. */
  parent?: string
}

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
