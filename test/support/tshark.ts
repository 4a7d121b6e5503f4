import { execFileSync } from 'node:child_process'
import { scratchFile } from './folders.ts'
import { needsTool } from './needs.ts'

/** What Wireshark reads in packets of one protocol: a row a packet, and in it a list for each field. */
export function dissect(context, protocol, packets, fields) {
  const lines = packets.map((bytes) => `0000 ${Buffer.from(bytes).toString('hex').replace(/../g, '$& ')}\n`)
  const text = scratchFile('packets.txt', lines.join(''))
  const run = (tool, ...args) =>
    execFileSync(needsTool(context, tool), args, { encoding: 'utf8', stdio: 'pipe' })
  run('text2pcap', '-q', '-l', '147', text, `${text}.pcap`)
  const link = `uat:user_dlts:"User 0 (DLT=147)","${protocol}","0","","0",""`
  const json = run(
    'tshark',
    '-n',
    '-r',
    `${text}.pcap`,
    '-o',
    link,
    '-T',
    'json',
    ...fields.flatMap((field) => ['-e', field]),
  )
  return JSON.parse(json).map(({ _source }) => fields.map((field) => _source.layers[field] ?? []))
}
