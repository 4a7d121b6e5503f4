import type { Answer, OwnWarning } from '../../publisher/api/index.ts'
import { useLoad } from '../api.ts'
import { Card, Empty, Loaded, Mode } from '../parts/page.tsx'
import { when } from '../words.ts'

/** For a look from anywhere. Only a client makes a sound, and takes an acknowledgement. */
export function InForce() {
  return (
    <Card title="In force now">
      <Loaded from={useLoad<Answer<'GET /warnings'>>('warnings', { everyMs: 10_000 })}>
        {({ warnings }) =>
          warnings.length === 0 ? (
            <Empty>
              No warning is in force for you. This page makes no sound when one comes: your devices do.
            </Empty>
          ) : (
            <>
              {warnings.map((each) => (
                <Warning key={`${each.dispatch} ${each.organizations}`} {...each} />
              ))}
              <p>
                Acknowledge on one of your devices, or <a href="receive/">in this browser</a>.
              </p>
            </>
          )
        }
      </Loaded>
    </Card>
  )
}

function Warning({
  status,
  language,
  headline,
  instruction,
  organizations,
  personal,
  sent,
  expires,
}: OwnWarning) {
  const places = [...organizations, ...(personal ? ['one of your own places'] : [])]
  return (
    <div className="words stack tight">
      <h3>
        {/* A drill's own headline says that it is one. */}
        {status === 'Actual' && <Mode status={status} />} <bdi lang={language}>{headline}</bdi>
      </h3>
      <p lang={language} dir="auto">
        {instruction}
      </p>
      <small>
        For {places.join(', ')} · Sent {when(sent)} · Until {when(expires)}
      </small>
    </div>
  )
}
