interface Event {
  atMs: number
  /** Breaks ties in the order of scheduling, so that a run repeats exactly. */
  order: number
  action(): void
}

function isBefore(a: Event, b: Event): boolean {
  return a.atMs < b.atMs || (a.atMs === b.atMs && a.order < b.order)
}

/** So many that the heap stays in the processor's cache with 10,000 peers. */
const SLOTS_PER_MS = 64

/** Virtual time: things to do, filed by slots of time. Only the nearest are kept in order, in a heap. */
export class Clock {
  nowMs = 0
  readonly #heap: Event[] = []
  readonly #later = new Map<number, Event[]>()
  /** Everything before this slot is in the heap. */
  #firstFiled = 0
  #scheduled = 0
  #awaiting = false

  at(atMs: number, action: () => void): void {
    const event = { atMs: Math.max(atMs, this.nowMs), order: this.#scheduled++, action }
    const slot = Math.floor(event.atMs * SLOTS_PER_MS)
    if (slot < this.#firstFiled) this.#push(event)
    else if (!this.#later.get(slot)?.push(event)) this.#later.set(slot, [event])
  }

  after(delayMs: number, action: () => void): void {
    this.at(this.nowMs + delayMs, action)
  }

  /** Asks that all promises settle before time moves on. Code that makes none need not pay for that. */
  awaitPromises(): void {
    this.#awaiting = true
  }

  async runUntil(endMs: number): Promise<void> {
    for (;;) {
      if (this.#awaiting) {
        // A tick that is queued from a microtask runs only once no microtask is left.
        await null
        await new Promise((resolve) => process.nextTick(resolve))
        this.#awaiting = false
      }
      for (; this.#heap.length === 0 && this.#firstFiled <= endMs * SLOTS_PER_MS; this.#firstFiled++) {
        // The list is emptied, or the map's outgrown tables would keep every event until a full collection.
        const filed = this.#later.get(this.#firstFiled)
        while (filed?.length) this.#push(filed.pop() as Event)
        this.#later.delete(this.#firstFiled)
      }
      if ((this.#heap[0]?.atMs ?? Infinity) > endMs) break
      const { atMs, action } = this.#pop()
      this.nowMs = atMs
      action()
    }
    this.nowMs = endMs
  }

  #push(event: Event): void {
    const heap = this.#heap
    let slot = heap.length
    while (slot > 0 && isBefore(event, heap[(slot - 1) >> 1] as Event)) {
      heap[slot] = heap[(slot - 1) >> 1] as Event
      slot = (slot - 1) >> 1
    }
    heap[slot] = event
  }

  #pop(): Event {
    const heap = this.#heap
    const first = heap[0] as Event
    const last = heap.pop() as Event
    let slot = 0
    for (let child = 1; child < heap.length; child = 2 * slot + 1) {
      if (child + 1 < heap.length && isBefore(heap[child + 1] as Event, heap[child] as Event)) child++
      if (!isBefore(heap[child] as Event, last)) break
      heap[slot] = heap[child] as Event
      slot = child
    }
    if (heap.length > 0) heap[slot] = last
    return first
  }
}

/** One wake-up that can be moved. Moving it later costs nothing until the earlier time comes. */
export class Alarm {
  readonly #clock: Clock
  readonly #action: () => void
  #dueMs = Infinity
  #queuedMs = Infinity

  constructor(clock: Clock, action: () => void) {
    this.#clock = clock
    this.#action = action
  }

  get isSet(): boolean {
    return this.#dueMs < Infinity
  }

  /** Infinity turns it off. */
  set(dueMs: number): void {
    this.#dueMs = dueMs
    if (dueMs >= this.#queuedMs) return
    this.#queuedMs = dueMs
    this.#clock.at(dueMs, () => {
      if (this.#queuedMs !== dueMs) return
      this.#queuedMs = Infinity
      if (this.#dueMs > this.#clock.nowMs) return this.set(this.#dueMs)
      this.#dueMs = Infinity
      this.#action()
    })
  }
}
