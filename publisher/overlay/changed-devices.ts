import { MAX_CHANGED_DEVICES } from '../../core/wire/bulletins.ts'
import { outdatedDevices } from '../accounts/devices.ts'
import { type Database, readCounters } from '../store/index.ts'

/** A heartbeat may be replaced on its way by the next, so whoever has not checked in by then is named once more. */
const SECOND_LOOK_MS = 30_000

/** Finds the devices that are to check in now, since whom they are warned for has changed. */
export class ChangedDevices {
  readonly #database: Database
  #revision = ''
  #secondLookMs = Infinity
  #unnamed: Uint8Array[] = []

  constructor(database: Database) {
    this.#database = database
  }

  /** As many as one heartbeat holds. The rest come at the next calls. */
  async next(): Promise<Uint8Array[]> {
    const { people, directory } = await readCounters(this.#database)
    const revision = `${people} ${directory}`
    const isNew = revision !== this.#revision
    if (this.#unnamed.length === 0 && (isNew || performance.now() >= this.#secondLookMs)) {
      this.#unnamed = await outdatedDevices(this.#database)
      this.#revision = revision
      this.#secondLookMs = isNew && this.#unnamed.length > 0 ? performance.now() + SECOND_LOOK_MS : Infinity
    }
    return this.#unnamed.splice(0, MAX_CHANGED_DEVICES)
  }
}
