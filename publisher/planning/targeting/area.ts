import type { Alert } from '../../../core/cap/alert.ts'
import type { Directory } from '../../directory/directory.ts'
import type { Located } from '../../model/directory.ts'

/** Whom an alert may reach at all. A Private one names them by id, in quotes where an id has spaces. */
export function addressees({ scope, addresses = '' }: Alert, directory: Directory): Located[] {
  if (scope !== 'Private') return directory.located
  const ids = new Set(Array.from(addresses.matchAll(/"([^"]*)"|\S+/g), ([bare, quoted]) => quoted ?? bare))
  return directory.located.filter(({ id }) => ids.has(id))
}
