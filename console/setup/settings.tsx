import type { MapSettings, Settings as Stored } from '../../publisher/api/index.ts'
import { call, useLoad } from '../api.ts'
import { Field, Form, Select, type Values } from '../parts/form.tsx'
import { Card, Loaded, Page } from '../parts/page.tsx'

const SEVERITIES = [
  ['', 'Never for its severity'],
  ['Extreme', 'Extreme'],
  ['Severe', 'Severe or worse'],
  ['Moderate', 'Moderate or worse'],
  ['Minor', 'Minor or worse'],
  ['Unknown', 'Always'],
] as const

function saveRelease({ text, optional, number }: Values): Promise<unknown> {
  const change = {
    timeZone: text('timeZone'),
    country: optional('country') ?? null,
    secondPersonSeverity: optional('severity') ?? null,
    secondPersonAudience: number('audience') ?? null,
  }
  return call('PATCH', 'settings', change)
}

async function saveMap({ optional }: Values): Promise<void> {
  await call('PUT', 'map', { tiles: optional('tiles'), attribution: optional('attribution') })
  // The content policy names the tile server, and comes with the page.
  location.reload()
}

export function Settings() {
  return (
    <Page reading title="Settings">
      <Card title="Sending">
        <Loaded from={useLoad<Stored>('settings')}>
          {({ timeZone, country, secondPersonSeverity, secondPersonAudience }) => (
            <Form action="Save" done="Saved." submit={saveRelease}>
              <p className="muted">
                A LIVE warning can need a second operator's approval. Exercises, cancellations and fast
                policies never do.
              </p>
              <div className="fields">
                <Select
                  label="Two people when it is"
                  name="severity"
                  options={SEVERITIES}
                  defaultValue={secondPersonSeverity ?? ''}
                />
                <Field
                  label="Or has this many recipients"
                  name="audience"
                  type="number"
                  min={1}
                  step={1}
                  hint="Empty for no limit."
                  defaultValue={secondPersonAudience ?? ''}
                />
              </div>
              <Field
                label="Time zone of messages"
                name="timeZone"
                required
                suggest={Intl.supportedValuesOf('timeZone')}
                defaultValue={timeZone}
              />
              <Field
                label="Country of phone numbers"
                name="country"
                hint="Two letters, like US or MX. For numbers with no country code."
                defaultValue={country ?? 'US'}
              />
            </Form>
          )}
        </Loaded>
      </Card>
      <Card title="Street map">
        <Loaded from={useLoad<MapSettings>('map')}>
          {({ tiles, attribution }) => (
            <Form action="Save the map" submit={saveMap}>
              <p className="muted">
                Maps always have outlines of countries and US counties, with no internet. A tile server adds
                streets. Anyone who opens the console can read its address.
              </p>
              <Field
                label="Tile address (optional)"
                name="tiles"
                hint="Like https://tiles.example.org/{z}/{x}/{y}.png"
                defaultValue={tiles}
              />
              <Field label="Credit for the tiles" name="attribution" defaultValue={attribution} />
            </Form>
          )}
        </Loaded>
      </Card>
    </Page>
  )
}
