// The proxy that this computer is set to use: in the environment, as it was when the client was installed, or in the desktop's settings.
import { spawnSync } from 'node:child_process'
import { existsSync, readFileSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { z } from 'zod'
import { readPrivateFile, writePrivateFile } from '../node/private-file.ts'
import {
  followProxy,
  type ProxySettings,
  proxyFromEnvironment,
  trustSystemAuthorities,
} from '../node/proxy.ts'

const FILE = 'proxy.json'
const ASK_TIMEOUT_MS = 3000
const WINDOWS_KEY = 'HKCU\\Software\\Microsoft\\Windows\\CurrentVersion\\Internet Settings'

const text = z.string().optional()
const saved = z.object({ http: text, https: text, except: text, authorities: text })

/** `script` is the address of a PAC script, which is not run. */
type DesktopProxy = ProxySettings & { script?: string }

/** A service does not inherit the environment of the shell that installs it, and its file is no place for a password. */
export function rememberProxy(folder: string): void {
  const [settings, file] = [proxyFromEnvironment(), process.env.NODE_EXTRA_CA_CERTS]
  const authorities = file && existsSync(file) ? readFileSync(file, 'utf8') : undefined
  if (settings.https || authorities) writePrivateFile(join(folder, FILE), saved, { ...settings, authorities })
  else rmSync(join(folder, FILE), { force: true })
}

export async function followSystemProxy(folder: string, warn: (warning: string) => void): Promise<void> {
  const path = join(folder, FILE)
  const remembered = existsSync(path) ? readPrivateFile(path, saved) : {}
  const settings: DesktopProxy =
    [proxyFromEnvironment(), remembered].find(({ https }) => https) ?? askDesktop()
  if (!settings.https && /^socks/i.test(process.env.HTTPS_PROXY ?? process.env.https_proxy ?? ''))
    warn('HTTPS_PROXY names a SOCKS proxy, which Tocsin cannot use. It calls directly.')
  if (settings.script && !settings.https)
    warn(
      `This computer's proxy is chosen by a script, ${settings.script}, which Tocsin does not run. Set HTTPS_PROXY.`,
    )
  trustSystemAuthorities(
    remembered.authorities?.match(/-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g) ?? [],
  )
  await followProxy(settings)
}

function askDesktop(): DesktopProxy {
  const ask = (program: string, ...args: string[]): string =>
    spawnSync(program, args, { encoding: 'utf8', timeout: ASK_TIMEOUT_MS, windowsHide: true }).stdout ?? ''
  if (process.platform === 'win32') return fromWindows(ask('reg', 'query', WINDOWS_KEY))
  if (process.platform === 'darwin') return fromMac(ask('scutil', '--proxy'))
  return process.env.XDG_CURRENT_DESKTOP
    ? fromGnome(ask('gsettings', 'list-recursively', 'org.gnome.system.proxy'))
    : {}
}

export function fromWindows(output: string): DesktopProxy {
  const value = (name: string): string | undefined =>
    new RegExp(`^\\s+${name}\\s+REG_\\w+ +(\\S.*?)\\s*$`, 'm').exec(output)?.[1]
  const [servers, script] = [value('ProxyServer') ?? '', value('AutoConfigURL')]
  if (value('ProxyEnable') !== '0x1') return { script }
  const server = (scheme: string): string | undefined =>
    servers.includes('=') ? new RegExp(`(?:^|;)${scheme}=([^;]+)`).exec(servers)?.[1] : servers
  return { http: server('http'), https: server('https'), except: value('ProxyOverride'), script }
}

export function fromMac(output: string): DesktopProxy {
  const value = (name: string): string | undefined => new RegExp(`^  ${name} : (.+)$`, 'm').exec(output)?.[1]
  const server = (scheme: string): string | undefined =>
    value(`${scheme}Enable`) === '1' ? `${value(`${scheme}Proxy`)}:${value(`${scheme}Port`)}` : undefined
  const list = /ExceptionsList : <array> \{([^}]*)/.exec(output)?.[1] ?? ''
  return {
    http: server('HTTP'),
    https: server('HTTPS'),
    except: Array.from(list.matchAll(/\d+ : (\S+)/g), ([, host]) => host).join(),
    script: value('ProxyAutoConfigEnable') === '1' ? value('ProxyAutoConfigURLString') : undefined,
  }
}

export function fromGnome(output: string): DesktopProxy {
  const value = (name: string): string =>
    new RegExp(`^org\\.gnome\\.system\\.proxy${name} (.*)$`, 'm').exec(output)?.[1]?.replace(/^'|'$/g, '') ??
    ''
  if (value(' mode') !== 'manual')
    return { script: (value(' mode') === 'auto' && value(' autoconfig-url')) || undefined }
  const login = ['user', 'password']
    .map((part) => encodeURIComponent(value(`.http authentication-${part}`)))
    .join(':')
  const prefix = value('.http use-authentication') === 'true' ? `${login}@` : ''
  const server = (scheme: string): string | undefined =>
    value(`.${scheme} host`) ? `${prefix}${value(`.${scheme} host`)}:${value(`.${scheme} port`)}` : undefined
  return {
    http: server('http'),
    https: server('https') ?? server('http'),
    except: value(' ignore-hosts').replace(/[[\]']/g, ''),
  }
}
