/** Who warns, and where and when the warning holds. However short a text is, it ends with these. */
export interface Origin {
  sender: string
  place: string
  /** As "Dec 20, 4:05 PM PST", and as "4:05 PM". */
  time: string
  clock: string
}

/** The most characters for the sender and for the place. The last leaves a headline about half of 90. */
const ROOMS = [
  [24, 24],
  [14, 16],
] as const

export function originText({ sender, place, time }: Omit<Origin, 'clock'>): string {
  return `(${place ? `${place}, ` : ''}${time}. ${sender})`
}

/** From the fullest to the briefest. A sender named "Office of Emergency Services (OES)" becomes "OES". */
export function originTexts(origin: Origin): string[] {
  const { place, clock: time } = origin
  const sender = /\(([^()]+)\)$/.exec(origin.sender)?.[1] ?? origin.sender
  return [
    origin,
    { sender, place, time },
    ...ROOMS.map((room) => ({ sender: cut(sender, room[0]), place: cut(place, room[1]), time })),
  ].map(originText)
}

/** A cut is always marked, since the start of a place's name can be the name of a larger place. */
function cut(name: string, length: number): string {
  if (name.length <= length) return name
  const words = name.slice(0, length - 1).replace(/,? \S*$/, '')
  return `${(words.length > length / 2 ? words : name).slice(0, length - 2)}..`
}
