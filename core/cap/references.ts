import type { Alert } from './alert.ts'

export type Reference = Pick<Alert, 'sender' | 'identifier'> & { sent?: string }

/**
 * The earlier alerts that this one names, without itself. Besides "sender,identifier,sent" it takes
 * CAP 1.0's "identifier/sender", a bare identifier, and commas or spaces in the wrong places.
 */
export function referencesOf(alert: Pick<Alert, 'references' | 'sender' | 'identifier'>): Reference[] {
  return listReferences(alert).filter(
    ({ sender, identifier }) => sender !== alert.sender || identifier !== alert.identifier,
  )
}

export function listReferences({
  references = '',
  sender,
}: Pick<Alert, 'references' | 'sender'>): Reference[] {
  const text = references.replace(/\s+/g, ' ').replace(/ ?, ?/g, ',')
  // Where triples end in their times, a sender or identifier may even hold spaces.
  const triples = text.replace(/(,\d{4}-\d\d-\d\dT[\d:.+Z-]+)(?:[ ,;]+|$)/g, '$1\n')
  return (triples === text ? text.split(' ') : triples.split('\n')).filter(Boolean).map((item) => {
    const [first = '', identifier, sent] = item.split(',')
    if (identifier) return { sender: first, identifier, sent }
    return { sender, identifier: first.endsWith(`/${sender}`) ? first.slice(0, -sender.length - 1) : first }
  })
}
