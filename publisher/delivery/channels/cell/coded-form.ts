import { capTime } from '../../../../core/cap/alert.ts'
import { codedSegments } from '../../../../core/cbs/coded.ts'
import { fitArea, WEA_LIMITS } from '../../../../core/cbs/fit-area.ts'
import { marginOf, outlineOf } from '../../../../core/geo/shape.ts'
import { findCodepage } from '../../../../core/mxml/codepage.ts'
import type { MobileAlert } from '../../../../core/mxml/profile.ts'
import { PROFILE_NAMESPACE } from '../../../../core/mxml/profile-schema.ts'
import { messageOf } from '../../../../core/refusal.ts'
import { originText } from '../../../../core/text/origin.ts'
import { oneLine } from '../../../../core/text/plain.ts'
import { addedCodepages } from '../../../catalog/codepages.ts'
import type { GatewayContext, Job } from '../../gateway/driver.ts'
import type { CellFit, CellSettings } from './fit.ts'

/** Enough of a dispatch's random id to tell it from all that a handset remembers. */
const ID_CHARACTERS = 8
const MAX_REFERENCES = 8

/** The segments that go beside the plain text. It never fails, since the plain text must go out regardless. */
export async function codedForm(
  job: Job<CellFit>,
  { coded }: CellSettings,
  context: GatewayContext,
): Promise<string[]> {
  if (coded === 'no') return []
  try {
    const corners = job.fit.extra.shapes.flatMap(outlineOf)
    const regional = corners.length > 0 ? await addedCodepages(context.database) : []
    const { segments, notes } = codedSegments(mobileAlertOf(job), {
      codepage: findCodepage(regional, PROFILE_NAMESPACE, corners),
      authority: coded === 'signed' ? context.authority() : undefined,
    })
    for (const note of notes) context.warn(`Dispatch ${job.dispatch.id}: ${note}`)
    return segments
  } catch (error) {
    context.warn(`Dispatch ${job.dispatch.id}: the coded form is left out: ${messageOf(error)}`)
    return []
  }
}

function mobileAlertOf({ dispatch, delivery, fit: { extra, texts } }: Job<CellFit>): MobileAlert {
  const { status, urgency, severity, certainty } = delivery
  const short = (id: string): string => id.slice(0, ID_CHARACTERS)
  const wordings = texts.flatMap(
    ({ language }) => extra.wordings.find((each) => each.language === language) ?? [],
  )
  const area = extra.shapes.some(marginOf) ? fitArea(extra.shapes, WEA_LIMITS).shapes : extra.shapes
  return {
    identifier: short(dispatch.id),
    status,
    msgType: dispatch.msgType,
    references: (dispatch.references ?? []).slice(0, MAX_REFERENCES).map(short),
    info: wordings.map(({ language, headline, instruction = '', description = '', origin }) => ({
      ...{ language, urgency, severity, certainty },
      category: extra.category,
      responseType: extra.responseType,
      event: extra.event,
      expires: capTime(dispatch.expires),
      headline: oneLine(headline),
      instruction: oneLine(`${instruction} ${origin ? originText(origin) : ''}`),
      description: oneLine(description),
      areaDesc: [],
      area,
    })),
  }
}
