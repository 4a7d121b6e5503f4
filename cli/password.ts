import { Refusal } from '../core/refusal.ts'

/** From TOCSIN_PASSWORD, or else asked for. A new one is asked for twice. */
export async function readPassword(user: string, kind: 'new' | 'known'): Promise<string> {
  if (process.env.TOCSIN_PASSWORD !== undefined) return process.env.TOCSIN_PASSWORD
  if (!process.stdin.isTTY) {
    throw new Refusal(`no password for "${user}": set TOCSIN_PASSWORD, or run this in a terminal`)
  }
  const { default: prompt } = await import('@inquirer/password')
  const ask = (message: string): Promise<string> =>
    prompt({ message, mask: true }, { output: process.stderr })
  const password = await ask(`${kind === 'new' ? 'New password' : 'Password'} for ${user}:`)
  if (kind === 'new' && password !== (await ask('The same again:')))
    throw new Refusal('the two passwords differ')
  return password
}
