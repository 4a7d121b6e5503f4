import { spawn } from 'node:child_process'

/** Words reach each program as arguments or in its environment, never inside a script. */
export interface Launch {
  program: string
  args: string[]
  env?: Record<string, string>
  /** Outlives the client, as a browser must. */
  detached?: boolean
}

const MAX_OUTPUT_CHARACTERS = 64 * 1024

/** Runs a program of the desktop, and returns what it printed. It never keeps the client from ending. */
export function launch({ program, args, env, detached }: Launch, signal?: AbortSignal): Promise<string> {
  return new Promise((resolve, reject) => {
    const child = spawn(
      program,
      args.map((arg) => arg.replaceAll('\0', '')),
      {
        env: { ...process.env, ...env },
        stdio: ['ignore', detached ? 'ignore' : 'pipe', 'ignore'],
        windowsHide: !detached,
        detached,
        signal,
      },
    )
    let output = ''
    child.stdout?.setEncoding('utf8').on('data', (text) => {
      output = (output + text).slice(0, MAX_OUTPUT_CHARACTERS)
    })
    child.on('error', (error: NodeJS.ErrnoException) =>
      reject(error.code === 'ENOENT' ? new Error(`${program} is not installed`) : error),
    )
    child.on('close', (code) =>
      code ? reject(new Error(`${program} ended with status ${code}`)) : resolve(output),
    )
    child.unref()
    ;(child.stdout as { unref?(): void } | null)?.unref?.()
  })
}
