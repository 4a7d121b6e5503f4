import { messageOf, Refusal } from '../refusal.ts'
import { lineAt, oneLine } from './plain.ts'

export function parseJson(text: string, place: string): unknown {
  try {
    return JSON.parse(text)
  } catch (error) {
    const message = messageOf(error)
    const offset =
      /at position (\d+)/.exec(message)?.[1] ?? (/end of/.test(message) ? text.length : undefined)
    const line = offset === undefined ? '' : ` line ${lineAt(text, Number(offset))}`
    throw new Refusal(`${place}${line}: is not valid JSON: ${oneLine(message.replace(/ in JSON at .*/, ''))}`)
  }
}
