import { quoted } from './plain.ts'

/** A remark for each signal that a siren obeys and none of these policies sends. */
export function unsentSignals(
  devices: { name: string; signals: string[] }[],
  policies: { text: string }[],
): string[] {
  const source = policies.map(({ text }) => text.replace(/%.*|\/\*[\s\S]*?(\*\/|$)/g, '')).join('\n')
  // A variable could stand for any signal.
  if (/\bsignal\(\s*[A-Z_]/.test(source)) return []
  const sent = new Set(Array.from(source.matchAll(/\bsignal\(\s*'?([\w-]+)/g), ([, name]) => name))
  const hint = sent.size > 0 ? ` Policies send: ${[...sent].join(', ')}.` : ''
  return devices.flatMap(({ name, signals }) =>
    signals.flatMap((signal) =>
      sent.has(signal)
        ? []
        : `No policy sends the signal ${quoted(signal)}, so it never sets off ${name}.${hint}`,
    ),
  )
}
