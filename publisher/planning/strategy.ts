import { inLanguageOf } from '../../core/text/language.ts'
import { escapeXml } from '../../core/text/xml.ts'
import type { Attachment } from '../../core/wire/bundle.ts'
import type { Plan, Reached, Route, Wording } from '../model/plan.ts'

/** The elements that the context-sensitive dissemination paper names differently. */
const ELEMENTS: Record<string, string> = { sms: 'SMS' }
const SHOWN = { video: ['video', 'image'], image: ['image'], text: [] }

/** The plan as that paper's dissemination strategy: who is at risk, and the channels and media that go at once. */
export function strategyXml(
  plan: Plan,
  source: string,
  attachments: Pick<Attachment, 'name' | 'mediaType'>[] = [],
): string {
  const attached = attachments.map(({ name, mediaType }) => ({ mediaType, reference: name }))
  const media = [...(plan.resources ?? []), ...attached]
  const leaf = (name: string, text: string | number): string =>
    `<${name}>${escapeXml(String(text))}</${name}>`
  const nest = (name: string, lines: string[]): string[] => [
    `<${name}>`,
    ...lines.map((line) => `  ${line}`),
    `</${name}>`,
  ]
  const channel = (name: string, { headline, instruction }: Wording, kinds: string[]): string[] => {
    const fitting = (kind: string): string[] =>
      media
        .filter(({ mediaType }) => mediaType.startsWith(`${kind}/`))
        .map(({ reference }) => leaf(kind, reference))
    return nest(name, [leaf('text', `${headline}. ${instruction}`), ...kinds.flatMap(fitting)])
  }
  const routes = Map.groupBy(
    plan.routes.filter(({ step, delayMs }) => step === 0 && !delayMs),
    ({ person }) => person,
  )
  const byRoute = ({ kind, text }: Route): string[] =>
    channel(ELEMENTS[kind] ?? kind, plan.texts[text] as Wording, kind === 'email' ? ['image'] : [])
  const byClient = ({ message, media: richest, language = '' }: Reached): string[] => {
    const wordings = plan.messages[message]?.wordings ?? []
    return richest
      ? channel('app', inLanguageOf(wordings, language) ?? (wordings[0] as Wording), SHOWN[richest])
      : []
  }
  const users = [...Map.groupBy(plan.people, ({ id }) => id)].map(([id, reached]) => {
    const channels = [...reached.flatMap(byClient), ...(routes.get(id) ?? []).flatMap(byRoute)]
    return nest('user', [leaf('id', id), leaf('name', reached[0]?.name ?? id), ...nest('channels', channels)])
  })
  return nest('sysout', [leaf('cap', source), leaf('usersAtRisk', users.length), ...users.flat()]).join('\n')
}
