// What is added to a message's words as they go out, since it depends on the time or on the reader's past.

import { shorten } from '../../../core/text/plain.ts'
import type { NoticeText } from '../../../core/wire/notice.ts'
import { phrasesIn } from '../../delivery/gateway/phrases.ts'
import type { Message, Wording } from '../../model/plan.ts'
import { timesIn } from '../../planning/compose/words.ts'

/** What a notice gives to the words of one message, in all its languages. The CAP document has them whole. */
const NOTICE_TEXT_BYTES = 10_000

/** A sentence that says when the hazard begins, unless it has begun or the words say so themselves. */
export function beginning(
  { beginsMs = 0 }: Message,
  { language, headline, instruction }: Wording,
  sentMs: number,
  timeZone: string,
): string {
  if (beginsMs <= sentMs) return ''
  const { time } = timesIn(beginsMs, language, timeZone)
  return `${headline} ${instruction}`.includes(time)
    ? ''
    : `${phrasesIn(language).begins.replace('{}', time)} `
}

export function noticeTexts(message: Message, sentMs: number): NoticeText[] {
  const { wordings, timeZone } = message
  const fit = (text: string, share: number): string => {
    const room = (NOTICE_TEXT_BYTES * share) / wordings.length
    let short = text
    while (Buffer.byteLength(short) > Math.max(room, 8))
      short = shorten(short, Math.floor([...short].length * 0.9))
    return short
  }
  return wordings.map((wording) => ({
    language: wording.language,
    headline: fit(wording.headline, 0.2),
    instruction: fit(beginning(message, wording, sentMs, timeZone) + wording.instruction, 0.8),
  }))
}
