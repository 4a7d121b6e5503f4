import {
  checkChoice,
  DEFAULT_CODED_BASE,
  type IdentifierChoice,
  type Identifiers,
  identifiersFor,
} from '../../../../core/cbs/identifiers.ts'
import { type CellText, cellTexts } from '../../../../core/cbs/texts.ts'
import type { Fit } from '../../../api/index.ts'
import type { Delivery } from '../../../model/delivery.ts'
import type { ChannelUrl } from '../../gateway/channel-url.ts'
import { type Extra, extraOf } from './deliveries.ts'

/** What every cell channel's URL may say. */
export interface CellSettings {
  choice: IdentifierChoice
  coded: 'signed' | 'unsigned' | 'no'
}

export interface CellFit extends Fit {
  notes: string[]
  extra: Extra
  identifiers: Identifiers
  texts: CellText[]
}

export function readCellSettings(url: ChannelUrl): CellSettings {
  const identifier = (parameter: string): number | undefined =>
    url.text(parameter) === undefined ? undefined : url.number(parameter, 0, 0, 65_535)
  const choice = {
    actual: identifier('identifier'),
    drill: identifier('drill-identifier'),
    codedBase: identifier('coded-identifier') ?? DEFAULT_CODED_BASE,
  }
  checkChoice(choice)
  return { choice, coded: url.choice('coded', ['signed', 'unsigned', 'no']) }
}

/** The texts and identifiers, as a plan shows them and a gateway sends them. */
export function fitCell(delivery: Delivery, settings: CellSettings): CellFit {
  const extra = extraOf(delivery)
  const identifiers = identifiersFor(delivery.status, delivery, settings.choice)
  const { texts, notes } = cellTexts(extra.wordings, delivery.status)
  const lines = texts.flatMap(({ language, short, long }, at) => {
    const head = `${at === 0 ? identifiers.main : identifiers.additional} ${language}`
    return short === long ? `${head}: ${short}` : [`${head}, 90: ${short}`, `${head}, 360: ${long}`]
  })
  if (settings.coded !== 'no')
    notes.push(`The coded form goes beside it, ${settings.coded}, on identifier ${identifiers.coded}.`)
  return {
    address: `identifier ${identifiers.main}`,
    text: lines.join('\n'),
    notes,
    extra,
    identifiers,
    texts,
  }
}
