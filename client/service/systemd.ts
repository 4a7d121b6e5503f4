import { homedir } from 'node:os'
import { join } from 'node:path'
import type { Job, Service, Step } from './service.ts'

/** systemd.service(5): % starts a specifier, and $ a variable in any word but the first. */
function quote(word: string, index: number): string {
  const escaped = word.replace(/["\\]/g, '\\$&').replace(index === 0 ? /%/g : /[%$]/g, '$&$&')
  return `"${escaped}"`
}

export function systemdService({ name, command }: Job): Service {
  const unit = `${name}.service`
  const systemctl = (...args: string[]): Step => ({ command: ['systemctl', '--user', ...args] })
  return {
    manager: 'systemd',
    path: join(process.env.XDG_CONFIG_HOME || join(homedir(), '.config'), 'systemd', 'user', unit),
    text: `[Unit]
Description=Tocsin emergency warnings
StartLimitIntervalSec=0

[Service]
ExecStart=${command.map(quote).join(' ')}
Environment=TOCSIN_SERVICE=systemd
Restart=always
RestartSec=5
# A browser that a warning opened outlives a restart of the client.
KillMode=process

[Install]
WantedBy=default.target
`,
    start: [systemctl('daemon-reload'), systemctl('enable', unit), systemctl('restart', unit)],
    stop: [systemctl('disable', '--now', unit)],
    status: `systemctl --user status ${name}`,
  }
}
