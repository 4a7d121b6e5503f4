// What an import or its undoing did, in lines for a terminal.

import { changeText } from '../core/text/changes.ts'
import type { ImportChange } from '../publisher/index.ts'

const LISTED_ADDITIONS = 20

const VERBS = { add: 'added', change: 'changed', remove: 'removed' }

/** Every change and removal is listed, however many: a second run could no longer show them. */
export function changeLines(changes: ImportChange[], listsAll: boolean): string[] {
  const added = changes.filter(({ action }) => action === 'add')
  const listed = listsAll ? added : added.slice(0, LISTED_ADDITIONS)
  const more = added.length - listed.length
  return [
    ...listed.map(changeLine),
    ...(more > 0 ? [`  … and ${more} more added`] : []),
    ...changes.filter(({ action }) => action === 'change').map(changeLine),
    ...changes.filter(({ action }) => action === 'remove').map(changeLine),
  ]
}

function changeLine({ action, id, name, fields }: ImportChange): string {
  const details = fields.length > 0 ? `: ${fields.map(changeText).join('; ')}` : ''
  return `  ${VERBS[action]} ${name === id ? id : `${name} (${id})`}${details}`
}
