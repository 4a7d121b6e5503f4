import { launch } from './launch.ts'

const SESSION_VARIABLE =
  /^(DISPLAY|WAYLAND_DISPLAY|XAUTHORITY|XDG_CURRENT_DESKTOP|XDG_DATA_DIRS|BROWSER)=(.*)$/gm

/** Opens a page in the user's own browser, which brings that to the front. */
export async function openInBrowser(url: string): Promise<void> {
  if (process.platform === 'win32') {
    await launch({ program: 'rundll32', args: ['url.dll,FileProtocolHandler', url], detached: true })
  } else {
    const program = process.platform === 'darwin' ? 'open' : 'xdg-open'
    await launch({ program, args: [url], env: await sessionVariables(), detached: true })
  }
}

/** systemd starts a service before the desktop, and may keep it over several, so the screen is asked for each time. */
async function sessionVariables(): Promise<Record<string, string>> {
  if (process.env.TOCSIN_SERVICE !== 'systemd') return {}
  const text = await launch({ program: 'systemctl', args: ['--user', 'show-environment'] }).catch(() => '')
  return Object.fromEntries(Array.from(text.matchAll(SESSION_VARIABLE), ([, name, value]) => [name, value]))
}
