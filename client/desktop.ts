import { spawn } from 'node:child_process'
import { escapeXml } from '../core/text/xml.ts'

export interface Notification {
  title: string
  body: string
  /** Stays on the screen until it is dismissed. */
  urgent: boolean
}

/** Words reach each program as arguments or in its environment, never inside a script. */
interface Launch {
  program: string
  args: string[]
  env?: Record<string, string>
}

const WINDOWS_BALLOON = `Add-Type -AssemblyName System.Windows.Forms
$icon = New-Object System.Windows.Forms.NotifyIcon -Property @{ Icon = [Drawing.SystemIcons]::Warning; Visible = $true }
$icon.ShowBalloonTip(30000, $env:TOCSIN_TITLE, $env:TOCSIN_BODY, 'Warning')
Start-Sleep 30
$icon.Dispose()`

const MAC_NOTIFICATION =
  'display notification (item 2 of words) with title (item 1 of words) sound name "Sosumi"'

function notifier({ title, body, urgent }: Notification): Launch {
  if (process.platform === 'win32') {
    return {
      program: 'powershell',
      args: ['-NoProfile', '-Command', WINDOWS_BALLOON],
      env: { TOCSIN_TITLE: title, TOCSIN_BODY: body || ' ' },
    }
  }
  if (process.platform === 'darwin') {
    return {
      program: 'osascript',
      args: ['-e', 'on run words', '-e', MAC_NOTIFICATION, '-e', 'end run', '--', title, body],
    }
  }
  // The body is markup, and notify-send reads backslashes in it as escapes.
  const text = escapeXml(body).replaceAll('\\', '\\\\')
  const style = ['--app-name=Tocsin', '--icon=dialog-warning', `--urgency=${urgent ? 'critical' : 'normal'}`]
  return { program: 'notify-send', args: [...style, '--', title, text] }
}

function opener(url: string): Launch {
  if (process.platform === 'win32') return { program: 'rundll32', args: ['url.dll,FileProtocolHandler', url] }
  return { program: process.platform === 'darwin' ? 'open' : 'xdg-open', args: [url] }
}

function launch({ program, args, env }: Launch, onFailure: (cause: string) => void): void {
  const text = args.map((arg) => arg.replaceAll('\0', ''))
  const child = spawn(program, text, { env: { ...process.env, ...env }, stdio: 'ignore', windowsHide: true })
  child.on('error', () => onFailure(`${program} is not installed`))
  child.on('exit', (code) => code && onFailure(`${program} ended with status ${code}`))
  child.unref()
}

export function notify(notification: Notification, warn: (warning: string) => void): void {
  launch(notifier(notification), (cause) => warn(`Could not raise a notification: ${cause}`))
}

export function openInBrowser(url: string, warn: (warning: string) => void): void {
  launch(opener(url), (cause) => warn(`Could not open the warning's page: ${cause}`))
}
