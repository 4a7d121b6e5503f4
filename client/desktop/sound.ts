import { writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { type Tune, waveOf } from '../alarm.ts'
import { type Launch, launch } from './launch.ts'

const WINDOWS_PLAYER = '(New-Object Media.SoundPlayer $env:TOCSIN_SOUND).PlaySync()'

function playersOf(path: string): Launch[] {
  if (process.platform === 'win32')
    return [
      {
        program: 'powershell',
        args: ['-NoProfile', '-Command', WINDOWS_PLAYER],
        env: { TOCSIN_SOUND: path },
      },
    ]
  const programs = process.platform === 'darwin' ? ['afplay'] : ['paplay', 'pw-play', 'aplay']
  return programs.map((program) => ({ program, args: [path] }))
}

/** The client plays its own sound, since a browser keeps a page silent until somebody clicks on it. */
export async function playTune(tune: Tune, folder: string, signal: AbortSignal): Promise<void> {
  const path = join(folder, 'alarm.wav')
  await writeFile(path, waveOf(tune), { mode: 0o600 })
  const causes = []
  for (const player of playersOf(path)) {
    try {
      await launch(player, signal)
      return
    } catch (error) {
      if (signal.aborted) return
      causes.push((error as Error).message)
    }
  }
  throw new Error(causes.join(', '))
}
