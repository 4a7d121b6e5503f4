// Calls between the benchmark and the processes that it starts.
import { fork } from 'node:child_process'
import { once } from 'node:events'

type Calls = Record<string, (...args: never[]) => unknown>

export interface Helper<Own extends Calls> {
  call<Name extends keyof Own>(
    name: Name,
    ...args: Parameters<Own[Name]>
  ): Promise<Awaited<ReturnType<Own[Name]>>>
  [Symbol.asyncDispose](): Promise<void>
}

/** One call at a time. */
export function startHelper<Own extends Calls>(module: string): Helper<Own> {
  const child = fork(new URL(module, import.meta.url))
  const exited = once(child, 'exit')
  return {
    async call(name, ...args) {
      child.send({ name, args })
      const [reply] = await Promise.race([once(child, 'message'), exited])
      if (typeof reply !== 'object' || !reply) throw new Error(`${module} failed in "${String(name)}"`)
      return reply.result
    },
    async [Symbol.asyncDispose]() {
      child.kill()
      await exited
    },
  }
}

export function answer(calls: Calls): void {
  process.on('message', async ({ name, args }: { name: string; args: never[] }) => {
    process.send?.({ result: await calls[name]?.(...args) })
  })
  process.once('disconnect', () => process.exit())
}
