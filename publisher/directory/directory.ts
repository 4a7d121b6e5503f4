import { PointIndex } from '../../core/geo/point-index.ts'
import { isLocated, type Located, type Organization } from '../model/directory.ts'
import { Areas } from './areas/areas.ts'
import type { AreaRecords } from './areas/record.ts'

/** All organizations at one moment, in memory, for planning. */
export class Directory {
  readonly all: Organization[]
  readonly located: Located[]
  readonly areas: Areas
  readonly #byId: Map<string, Organization>
  readonly #byNumber: Map<number, Organization>
  readonly #byParent: Map<number | undefined, Organization[]>
  readonly #indexes = new Map<string, PointIndex<Located>>()

  constructor(organizations: Organization[], areas?: AreaRecords) {
    this.areas = new Areas(areas)
    this.all = organizations
    this.located = organizations.filter(isLocated)
    this.#byId = new Map(organizations.map((each) => [each.id, each]))
    this.#byNumber = new Map(organizations.map((each) => [each.number, each]))
    this.#byParent = Map.groupBy(organizations, (each) => each.parent)
  }

  byId(id: string): Organization | undefined {
    return this.#byId.get(id)
  }

  parentOf({ parent }: Organization): Organization | undefined {
    return parent === undefined ? undefined : this.#byNumber.get(parent)
  }

  partsOf({ number }: Organization): Organization[] {
    return this.#byParent.get(number) ?? []
  }

  /** These and all that are part of them, each once. An id that nobody has is passed over. */
  withParts(ids: string[]): Organization[] {
    const found = new Set(ids.flatMap((id) => this.byId(id) ?? []))
    for (const each of found) for (const part of this.partsOf(each)) found.add(part)
    return [...found]
  }

  ofType(type: string): Located[] {
    return this.located.filter((each) => each.type === type)
  }

  indexOf(type: string): PointIndex<Located> {
    const places = this.#indexes.get(type) ?? new PointIndex(this.ofType(type))
    // Only types in use are kept, so that a policy cannot fill the memory with made-up ones.
    if (places.size > 0) this.#indexes.set(type, places)
    return places
  }
}
