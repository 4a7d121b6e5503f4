import { Refusal } from '../core/refusal.ts'

/** From TOCSIN_PASSWORD, or else asked for. A new one is asked for twice. */
export async function readPassword(user: string, kind: 'new' | 'known', noun = 'password'): Promise<string> {
  if (process.env.TOCSIN_PASSWORD !== undefined) return process.env.TOCSIN_PASSWORD
  if (!process.stdin.isTTY) {
    throw new Refusal(`no ${noun} for "${user}": set TOCSIN_PASSWORD, or run this in a terminal`)
  }
  const { default: prompt } = await import('@inquirer/password')
  const ask = (message: string): Promise<string> =>
    prompt({ message, mask: true }, { output: process.stderr })
  const password = await ask(
    `${kind === 'new' ? `New ${noun}` : noun.charAt(0).toUpperCase() + noun.slice(1)} for ${user}:`,
  )
  if (kind === 'new' && password !== (await ask('The same again:')))
    throw new Refusal(`the two ${noun}s differ`)
  return password
}
