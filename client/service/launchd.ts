import { homedir, userInfo } from 'node:os'
import { join } from 'node:path'
import { escapeXml } from '../../core/text/xml.ts'
import type { Job, Service } from './service.ts'

export function launchdService({ name, command, folder }: Job): Service {
  const domain = `gui/${userInfo().uid}`
  const path = join(homedir(), 'Library', 'LaunchAgents', `${name}.plist`)
  const string = (text: string): string => `<string>${escapeXml(text)}</string>`
  const unload = { command: ['launchctl', 'bootout', `${domain}/${name}`], mayFail: true }
  return {
    manager: 'launchd',
    path,
    text: `<?xml version="1.0" encoding="UTF-8"?>
<plist version="1.0">
<dict>
  <key>Label</key>${string(name)}
  <key>ProgramArguments</key>
  <array>
    ${command.map(string).join('\n    ')}
  </array>
  <key>RunAtLoad</key><true/>
  <key>KeepAlive</key><true/>
  <key>ProcessType</key><string>Interactive</string>
  <key>LimitLoadToSessionType</key><string>Aqua</string>
  <key>StandardErrorPath</key>${string(join(folder, 'client.log'))}
</dict>
</plist>
`,
    start: [unload, { command: ['launchctl', 'bootstrap', domain, path] }],
    stop: [unload],
    status: `launchctl print ${domain}/${name}`,
  }
}
