import { userInfo } from 'node:os'
import { join } from 'node:path'
import { Refusal } from '../../core/refusal.ts'
import { escapeXml } from '../../core/text/xml.ts'
import type { Job, Service, Step } from './service.ts'

/** The rule of CommandLineToArgvW: backslashes are doubled only before a quote. */
function quote(word: string): string {
  if (word.includes('%'))
    throw new Refusal(`${word}: Task Scheduler would read % as a variable. Choose another path.`)
  return `"${word.replace(/(\\*)"/g, '$1$1\\"').replace(/\\+$/, '$&$&')}"`
}

/** A task of the user's own, which needs no administrator. Left alone, a task stops on battery and after three days. */
export function windowsService({ name: base, command, folder }: Job): Service {
  const { username } = userInfo()
  // All users of a computer share one list of tasks.
  const name = `${base}-${username}`
  const user = `<UserId>${escapeXml([process.env.USERDOMAIN, username].filter(Boolean).join('\\'))}</UserId>`
  const path = join(folder, 'task.xml')
  const schtasks = (verb: string, ...args: string[]): Step => ({
    command: ['schtasks', verb, '/TN', name, ...args],
  })
  const end = { ...schtasks('/End'), mayFail: true }
  return {
    manager: 'Task Scheduler',
    path,
    encoding: 'utf16le',
    text: `<?xml version="1.0" encoding="UTF-16"?>
<Task version="1.2" xmlns="http://schemas.microsoft.com/windows/2004/02/mit/task">
  <RegistrationInfo><Description>Tocsin emergency warnings</Description></RegistrationInfo>
  <Triggers>
    <LogonTrigger><Repetition><Interval>PT1M</Interval></Repetition>${user}</LogonTrigger>
  </Triggers>
  <Principals><Principal id="User">${user}<LogonType>InteractiveToken</LogonType></Principal></Principals>
  <Settings>
    <MultipleInstancesPolicy>IgnoreNew</MultipleInstancesPolicy>
    <DisallowStartIfOnBatteries>false</DisallowStartIfOnBatteries>
    <StopIfGoingOnBatteries>false</StopIfGoingOnBatteries>
    <ExecutionTimeLimit>PT0S</ExecutionTimeLimit>
    <Priority>5</Priority>
  </Settings>
  <Actions Context="User">
    <Exec>
      <Command>conhost.exe</Command>
      <Arguments>--headless ${escapeXml(command.map(quote).join(' '))}</Arguments>
    </Exec>
  </Actions>
</Task>
`,
    start: [end, schtasks('/Create', '/XML', path, '/F'), schtasks('/Run')],
    stop: [end, schtasks('/Delete', '/F')],
    status: `schtasks /Query /TN "${name}"`,
  }
}
