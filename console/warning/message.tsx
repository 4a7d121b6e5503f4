import { type ReactNode, useMemo } from 'react'
import type { HazardMap } from '../../core/wire/bundle.ts'
import type { MessageReport, Rendering, Wording } from '../../publisher/api/index.ts'
import { MapView, MarkIcon } from '../map/map.tsx'
import { markOf } from '../map/marks.ts'
import { useDirectory } from '../session.ts'
import { languageName, named, some } from '../words.ts'

export function Words({ words, note }: { words: Wording; note?: string }) {
  const { language, headline, instruction, description } = words
  return (
    <div className="words">
      <small>{[languageName(language), note].filter(Boolean).join(' · ')}</small>
      <div lang={language} dir="auto">
        <strong>{headline}</strong>
        <p>{instruction}</p>
        {description && description !== instruction && <p className="muted">{description}</p>}
      </div>
    </div>
  )
}

export function untranslated(languages: string[]): string {
  const names = new Intl.ListFormat('en').format(languages.map(languageName))
  return `Readers of ${names} get the edited words untranslated, since their own were left behind.`
}

export function audienceOf({
  organizations,
  people,
  broadcast,
  public: open,
}: Pick<MessageReport, 'organizations' | 'people' | 'broadcast' | 'public'>): string {
  const parts = [
    organizations.length > 0 && some(organizations.length, 'organization'),
    people.length > 0 && some(people.length, 'person', 'people'),
    broadcast ? `everyone in the area by ${broadcast.join(' and ')}` : open && 'any client in the area',
  ]
  return parts.filter(Boolean).join(', ') || 'nobody'
}

/** Those who stay under their earlier words are in a plan, and are sent nothing new. */
export function addressOf(message: MessageReport): string {
  const stays = message.group !== undefined && !message.withdraws
  return `${stays ? 'Stays in force, with no new sound, for' : 'To'} ${audienceOf(message)}`
}

function titleOf({ template, group }: Pick<MessageReport, 'template' | 'group'>): string {
  return named(template) + (group ? ' (dropped out)' : '')
}

/** Each message's organizations under its own mark, the gravest on top. */
export function GroupMap({ messages, map }: { messages: MessageReport[]; map: HazardMap }) {
  const directory = useDirectory()
  const groups = useMemo(
    () =>
      messages
        .map(({ organizations, ...message }, at) => ({
          label: `${at + 1}. ${titleOf(message)}`,
          mark: markOf(at),
          spots: organizations.map((id) => directory.get(id) ?? { name: id }),
        }))
        .filter(({ spots }) => spots.length > 0),
    [messages, directory],
  )
  return (
    <MapView label="Map of who gets which message" groups={groups} hazards={useMemo(() => [map], [map])} />
  )
}

interface MessageProps {
  message: MessageReport
  at: number
  renderings?: Rendering[]
  actions?: ReactNode
  children?: ReactNode
}

export function MessageCard({ message, at, renderings = [], actions, children }: MessageProps) {
  const { severity, urgency, texts, rule, sample, stale = [] } = message
  return (
    <section className="card stack">
      <header className="row spread">
        <div className="grow">
          <h2>
            <MarkIcon mark={markOf(at)} /> {at + 1}. {titleOf(message)}
            {message.organizations.length === 0 && message.public && ', for the public'}
          </h2>
          <p>{addressOf(message)}</p>
          <small>
            {severity} · {urgency}
            {rule && !message.template.match(/^(say-|typed words$)/) && ` · Chosen by the policy ${rule}`}
          </small>
        </div>
        {actions}
      </header>
      {stale.length > 0 && <p className="note caution">{untranslated(stale)}</p>}
      {texts.map((words) => (
        <Words
          key={words.language}
          words={words}
          note={stale.includes(words.language) ? 'Not translated' : undefined}
        />
      ))}
      <div>
        {renderings.length > 0 && (
          <details>
            <summary>
              Exact words by {[...new Set(renderings.map(({ kind }) => named(kind)))].join(', ')}
            </summary>
            <div className="stack tight">
              {renderings.map((each) => (
                <ChannelWords key={each.route} rendering={each} />
              ))}
            </div>
          </details>
        )}
        {sample && (
          <details>
            <summary>Lists added for each organization</summary>
            <div className="words">
              <small>For example, {sample.name}</small>
              {sample.details.map(({ kind, title, places }) => (
                <p key={kind}>
                  {title}: {places.map(({ name }) => name).join('; ') || 'none is known'}
                </p>
              ))}
            </div>
          </details>
        )}
        {children}
      </div>
    </section>
  )
}

function ChannelWords({ rendering }: { rendering: Rendering }) {
  const { kind, words, count } = rendering
  const about = [named(kind), languageName(words.language), some(count, 'delivery', 'deliveries')].join(' · ')
  if (rendering.state !== 'ready')
    return (
      <p className="note caution">
        {about}. Will not go out: {rendering.cause}.
      </p>
    )
  const { text, segments, notes = [] } = rendering
  return (
    <div className="words">
      <small>{[about, segments && some(segments, 'part'), ...notes].filter(Boolean).join(' · ')}</small>
      <p lang={words.language} dir="auto">
        {text}
      </p>
    </div>
  )
}
