import { messageOf, Refusal } from '../refusal.ts'
import { lineAt, oneLine } from './plain.ts'

/** An id of 16 digits or more would lose its last ones as a number. */
function keepDigits(_key: string, value: unknown, context?: { source?: string }): unknown {
  return typeof value === 'number' && /^\d{16,}$/.test(context?.source ?? '') ? context?.source : value
}

export function parseJson(text: string, place: string, numbers?: 'long numbers as text'): unknown {
  try {
    return JSON.parse(text, numbers && /:\s*\d{16}/.test(text) ? keepDigits : undefined)
  } catch (error) {
    const message = messageOf(error)
    const offset =
      /at position (\d+)/.exec(message)?.[1] ?? (/end of/.test(message) ? text.length : undefined)
    const line = offset === undefined ? '' : ` line ${lineAt(text, Number(offset))}`
    throw new Refusal(`${place}${line}: is not valid JSON: ${oneLine(message.replace(/ in JSON at .*/, ''))}`)
  }
}
