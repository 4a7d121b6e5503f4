import { escapeXml } from '../../core/text/xml.ts'
import { type Launch, launch } from './launch.ts'

export interface Notification {
  title: string
  body: string
  /** Stays on the screen until it is dismissed. */
  urgent: boolean
  /** Has the sign for information, in place of that for a warning. */
  calm?: boolean
}

const windowsBalloon = (calm = false): string => `Add-Type -AssemblyName System.Windows.Forms
$icon = New-Object System.Windows.Forms.NotifyIcon -Property @{ Icon = [Drawing.SystemIcons]::${calm ? 'Information' : 'Warning'}; Visible = $true }
$icon.ShowBalloonTip(30000, $env:TOCSIN_TITLE, $env:TOCSIN_BODY, '${calm ? 'Info' : 'Warning'}')
Start-Sleep 30
$icon.Dispose()`

const MAC_NOTIFICATION = 'display notification (item 2 of given) with title (item 1 of given)'

/**
 * Raises a notification. On Linux it takes the place of the one with the given id, and its own id is
 * returned, so that withdrawn words do not stay on the screen.
 */
export async function notify(notification: Notification, replaces?: string): Promise<string | undefined> {
  const { title, body, calm } = notification
  if (process.platform === 'win32') {
    const env = { TOCSIN_TITLE: title, TOCSIN_BODY: body || ' ' }
    await launch({ program: 'powershell', args: ['-NoProfile', '-Command', windowsBalloon(calm)], env })
  } else if (process.platform === 'darwin') {
    const script = ['on run given', MAC_NOTIFICATION, 'end run'].flatMap((line) => ['-e', line])
    await launch({ program: 'osascript', args: [...script, '--', title, body] })
  } else {
    const ids = ['--print-id', ...(replaces ? [`--replace-id=${replaces}`] : [])]
    // Before libnotify 0.7.10 there are no ids.
    const output = await launch(notifySend(notification, ids)).catch(() =>
      launch(notifySend(notification, [])),
    )
    return /^\d+/.exec(output)?.[0]
  }
  return undefined
}

function notifySend({ title, body, urgent, calm }: Notification, more: string[]): Launch {
  // The body is markup, and notify-send reads backslashes in it as escapes.
  const text = escapeXml(body).replaceAll('\\', '\\\\')
  const style = [
    '--app-name=Tocsin',
    `--icon=dialog-${calm ? 'information' : 'warning'}`,
    `--urgency=${urgent ? 'critical' : 'normal'}`,
  ]
  return { program: 'notify-send', args: [...style, ...more, '--', title, text] }
}
