import { useEffect, useState } from 'react'
import { SEVERITIES, URGENCIES } from '../../core/cap/alert.ts'
import type { CatalogEntry, TemplateSample } from '../../publisher/api/index.ts'
import { call, type Fault, type Loading, path, useList } from '../api.ts'
import { Ask } from '../parts/dialog.tsx'
import { Act, Button, Check, Field, Select, Text } from '../parts/form.tsx'
import { Card, Empty, Loaded, Page } from '../parts/page.tsx'
import { Table } from '../parts/table.tsx'
import { go, link } from '../place.ts'
import { useIsAdmin } from '../session.ts'
import { Words } from '../warning/message.tsx'
import { languageName, named, some } from '../words.ts'
import { NAME_FIELD, Versions } from './policies.tsx'

const TYPING_PAUSE_MS = 250

type Texts = Record<string, { headline: string; instruction: string; description?: string }>

interface TemplateFile {
  severity: string
  urgency: string
  lifetimeMinutes: number
  unreviewed?: Record<string, string>
  texts: Texts
  variants?: { vocabulary?: string; channel?: string; texts: Texts }[]
}

export function Templates() {
  const templates = useList<CatalogEntry>('templates')
  const rows = templates.data?.map(({ name, text }) => ({
    name,
    text,
    ...(JSON.parse(text) as TemplateFile),
  }))
  const copy = async (name: string, from: string) => {
    if (rows?.some((each) => each.name === name)) throw new Error(`There is already a template “${name}”.`)
    const { aliases: _, ...file } = JSON.parse(rows?.find((each) => each.name === from)?.text ?? '{}')
    await call('PUT', path`templates/${name}`, { text: JSON.stringify(file, null, 2) })
    go('templates', name)
  }
  const add = useIsAdmin() && rows && (
    <Ask
      opener="New template"
      openerTone="primary"
      action="Create"
      submit={({ text }) => copy(text('name'), text('from'))}
    >
      <Field label="Name" {...NAME_FIELD} hint="Small letters, digits and hyphens, like boil-water." />
      <Select label="Start from" name="from" options={rows.map(({ name }) => name)} />
    </Ask>
  )
  return (
    <Page title="Templates" lead="The words of each message, and their translations." actions={add}>
      <Card>
        <Table
          of="templates"
          rows={{ ...templates, data: rows }}
          keyOf={({ name }) => name}
          search={({ name, text }) => name + text}
          empty="There is no template."
          columns={{
            Template: ({ name }) => <a href={link('templates', name)}>{named(name)}</a>,
            Severity: ({ severity }) => severity,
            Languages: ({ texts, unreviewed = {} }) =>
              Object.keys(texts)
                .map((tag) => languageName(tag) + (tag in unreviewed ? ' (not reviewed)' : ''))
                .join(', '),
          }}
        />
      </Card>
    </Page>
  )
}

export function TemplateEditor({ name }: { name: string }) {
  return (
    <Page title={`Template: ${named(name)}`} lead="Words in {{ braces }} are filled in from the event.">
      <Loaded from={useList<CatalogEntry>('templates')}>
        {(all) => {
          const text = all.find((each) => each.name === name)?.text
          return text ? (
            <Editor name={name} stored={JSON.parse(text)} />
          ) : (
            <Empty>There is no such template.</Empty>
          )
        }}
      </Loaded>
    </Page>
  )
}

function useSample(name: string, text: string, values: Record<string, string>): Loading<TemplateSample> {
  const [sample, setSample] = useState<Loading<TemplateSample>>({})
  useEffect(() => {
    let current = true
    const timer = setTimeout(() => {
      call<TemplateSample>('POST', 'template-samples', { name, text, values }).then(
        (data) => current && setSample({ data }),
        (fault: Fault) => current && setSample(({ data }) => ({ data, fault })),
      )
    }, TYPING_PAUSE_MS)
    return () => {
      current = false
      clearTimeout(timer)
    }
  }, [name, text, values])
  return sample
}

const without = <T,>(all: Record<string, T>, key: string) =>
  Object.fromEntries(Object.entries(all).filter(([each]) => each !== key))

function Editor({ name, stored }: { name: string; stored: TemplateFile }) {
  const [file, setFile] = useState(stored)
  const [values, setValues] = useState<Record<string, string>>({})
  const [chosen, setChosen] = useState({ set: 0, language: '' })
  const text = `${JSON.stringify(file, null, 2)}\n`
  const sample = useSample(name, text, values)
  const sets = [{ vocabulary: undefined, channel: undefined, texts: file.texts }, ...(file.variants ?? [])]
  const { texts, vocabulary, channel } = sets[chosen.set] ?? { texts: file.texts }
  const language = chosen.language in texts ? chosen.language : (Object.keys(texts)[0] ?? '')
  const words = texts[language] ?? { headline: '', instruction: '' }
  const withTexts = (to: Texts): TemplateFile =>
    chosen.set === 0
      ? { ...file, texts: to }
      : {
          ...file,
          variants: file.variants?.map((each, at) => (at + 1 === chosen.set ? { ...each, texts: to } : each)),
        }
  const part = (key: keyof typeof words) => ({
    lang: language,
    dir: 'auto',
    value: words[key] ?? '',
    onValue: (value: string) =>
      setFile(withTexts({ ...texts, [language]: { ...words, [key]: value || undefined } })),
  })
  const addLanguage = async (typed: string) => {
    const [tag = typed] = Intl.getCanonicalLocales(typed)
    if (!(tag in texts))
      setFile({
        ...withTexts({ ...texts, [tag]: words }),
        unreviewed: { ...file.unreviewed, [tag]: 'not yet reviewed' },
      })
    setChosen({ ...chosen, language: tag })
  }
  const shown = sample.data?.texts.find(
    (each) => each.language === language && each.vocabulary === vocabulary && each.channel === channel,
  )
  const unreviewed = file.unreviewed ?? {}
  return (
    <div className="split">
      <Card>
        {sets.length > 1 && (
          <Select
            label="Words for"
            value={chosen.set}
            onValue={(value) => setChosen({ language, set: Number(value) })}
            options={sets.map((each, at) => [
              String(at),
              [each.vocabulary, each.channel].flatMap((it) => (it ? named(it) : [])).join(', ') || 'Everyone',
            ])}
          />
        )}
        <div className="row steps">
          {Object.keys(texts).map((tag) => (
            <Button
              key={tag}
              aria-current={tag === language || undefined}
              onClick={() => setChosen({ ...chosen, language: tag })}
            >
              {languageName(tag)}
            </Button>
          ))}
          <Ask
            opener="Add a language"
            openerTone="quiet"
            action="Add"
            submit={(given) => addLanguage(given.text('tag'))}
          >
            <Field
              label="Language code"
              hint="Like es, vi, ar or zh-Hant. It starts as a copy of these words, for you to translate."
              name="tag"
              required
              pattern="[a-zA-Z]{2,3}(-[a-zA-Z0-9]{2,8})*"
            />
          </Ask>
        </div>
        <Field label="Headline" {...part('headline')} />
        <Text label="What to do" rows={4} {...part('instruction')} />
        <Text label="Background" rows={4} {...part('description')} />
        <div className="row spread">
          <Check
            label="Still needs review by a fluent reader"
            checked={language in unreviewed}
            onChange={({ target }) =>
              setFile({
                ...file,
                unreviewed: !target.checked
                  ? without(unreviewed, language)
                  : { ...unreviewed, [language]: 'not yet reviewed' },
              })
            }
          />
          {Object.keys(texts).length > 1 && (
            <Button className="quiet" onClick={() => setFile(withTexts(without(texts, language)))}>
              Remove {languageName(language)}
            </Button>
          )}
        </div>
        <Gravity file={file} onChange={setFile} />
        <Versions
          route={path`templates/${name}/versions`}
          onOpen={(old) => {
            setFile(JSON.parse(old))
            setChosen({ set: 0, language })
          }}
        />
        <Save name={name} text={text} />
      </Card>
      <Card title="Preview">
        <Loaded from={sample}>
          {({ placeholders }) => (
            <>
              {shown && <Words words={shown} />}
              {shown && (
                <p>
                  <strong>
                    As SMS: {some(shown.sms.characters, 'character')}, {some(shown.sms.parts, 'part')}.
                  </strong>
                  <small>
                    Headline and instruction. The place, the time and any EXERCISE mark come on top.
                  </small>
                </p>
              )}
              {placeholders.length > 0 && <h3>Sample values</h3>}
              <div className="fields">
                {placeholders.map((each) => (
                  <Field
                    key={each}
                    label={named(each)}
                    value={values[each] ?? ''}
                    onValue={(value) => setValues({ ...values, [each]: value })}
                  />
                ))}
              </div>
            </>
          )}
        </Loaded>
      </Card>
    </div>
  )
}

function Gravity({ file, onChange }: { file: TemplateFile; onChange(file: TemplateFile): void }) {
  return (
    <div className="fields">
      <Select
        label="Severity"
        options={SEVERITIES}
        value={file.severity}
        onValue={(value) => onChange({ ...file, severity: value })}
      />
      <Select
        label="Urgency"
        options={URGENCIES}
        value={file.urgency}
        onValue={(value) => onChange({ ...file, urgency: value })}
      />
      <Field
        label="In force for (minutes)"
        type="number"
        min={1}
        value={file.lifetimeMinutes || ''}
        onValue={(value) => onChange({ ...file, lifetimeMinutes: Number(value) })}
      />
    </div>
  )
}

function Save({ name, text }: { name: string; text: string }) {
  if (!useIsAdmin()) return <p className="note">You can try words here. Only an admin can save them.</p>
  return (
    <div className="row">
      <Act
        key={text}
        tone="primary"
        run={async () => {
          const { warnings } = await call<{ warnings: string[] }>('PUT', path`templates/${name}`, { text })
          return ['Saved. New warnings use these words.', ...warnings].join(' ')
        }}
      >
        Save the template
      </Act>
    </div>
  )
}
