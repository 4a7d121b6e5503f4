import { useMemo } from 'react'
import { distanceKm } from '../../core/geo/position.ts'
import type { Answer, Registration } from '../../publisher/api/index.ts'
import { call, path, useLoad } from '../api.ts'
import { MapView } from '../map/map.tsx'
import type { Group } from '../map/marks.ts'
import { FarOff, textOf } from '../map/position-field.tsx'
import { Ask } from '../parts/dialog.tsx'
import { Select } from '../parts/form.tsx'
import { Card, Empty, Loaded, Page } from '../parts/page.tsx'
import { HERE, link } from '../place.ts'
import { useDirectory } from '../session.ts'
import { named, when } from '../words.ts'

/** Two geocoders can put one campus this far apart. A guess. */
const SAME_PLACE_KM = 1

export function Registrations() {
  const waiting = useLoad<Answer<'GET /registrations'>>('registrations', { everyMs: 5000 })
  const groups = useMemo(
    (): Group[] => [
      {
        label: 'Waiting',
        mark: 'square',
        spots: waiting.data?.registrations.map((each) => each.organization) ?? [],
      },
    ],
    [waiting.data],
  )
  return (
    <Page title="Registrations" lead="Anyone can apply. Check who they are before you approve.">
      <Loaded from={waiting}>
        {({ registrations }) =>
          registrations.length === 0 ? (
            <Card>
              <Empty>
                None is waiting. Organizations register at {HERE}
                {link('register')}
              </Empty>
            </Card>
          ) : (
            <div className="split">
              <div className="stack">
                {registrations.map((each) => (
                  <Applicant key={each.user} {...each} />
                ))}
              </div>
              <MapView label="Map of the applicants" groups={groups} />
            </div>
          )
        }
      </Loaded>
    </Page>
  )
}

function Applicant({ organization, user, name, contact, created }: Registration) {
  const directory = useDirectory()
  const alike = useMemo(
    () =>
      [...directory.values()]
        .filter(
          (each) =>
            each.name.toLowerCase() === organization.name.toLowerCase() ||
            (each.position && distanceKm(each.position, organization.position) < SAME_PLACE_KM),
        )
        .slice(0, 50),
    [directory, organization],
  )
  return (
    <Card title={organization.name}>
      <p>
        {[named(organization.type), organization.address, textOf(organization.position)]
          .filter(Boolean)
          .join(' · ')}
        <small>
          From {name} ({user}), {contact.address}, {when(created)}
        </small>
      </p>
      <FarOff position={organization.position} />
      <div className="row">
        <Ask
          opener="Approve"
          openerTone="primary"
          title={`Approve ${organization.name}?`}
          action="Yes, approve"
          submit={({ number }) =>
            call('POST', path`registrations/${user}/approval`, {
              organization: alike[number('existing') ?? -1]?.id,
            })
          }
        >
          <p>
            {name} becomes its manager, and can read all its warnings. Where nobody is on duty yet, they will
            be.
          </p>
          <FarOff position={organization.position} />
          {alike[0] && (
            <p className="note caution">
              {alike[0].name} is in the directory already. Choose below whether this is the same.
            </p>
          )}
          {alike.length > 0 && (
            <Select
              label="Is it one of these?"
              name="existing"
              required
              options={[
                ['', 'Choose…'],
                ...alike.map((each, at) => [String(at), `It is ${each.name}`] as const),
                ['-1', 'No, add it as new'],
              ]}
            />
          )}
        </Ask>
        <Ask
          opener="Decline"
          title={`Decline ${organization.name}?`}
          action="Yes, decline"
          tone="danger"
          submit={() => call('DELETE', path`registrations/${user}`)}
        >
          <p>The application is deleted. They are not told.</p>
        </Ask>
      </div>
    </Card>
  )
}
