import { inLanguageOf } from '../../core/text/language.ts'
import type { Status } from '../../core/wire/notice.ts'
import type { Language } from '../catalog/language.ts'
import type { Message, Wording } from '../model/plan.ts'
import { framed, stamp, unstamped } from '../planning/compose/words.ts'

/**
 * The message in an operator's words. A language that the edit leaves as it was could now say the opposite, so its
 * readers get the edited words, until it is edited too or said to be `stillRight`.
 */
export function reworded(
  message: Message,
  { texts, stillRight }: { texts: Wording[]; stillRight: string[] },
  status: Status,
  languages: Language[],
): Message {
  const { stale: wasStale = [] } = message
  const given = texts.map((text) => stamp(text, status, languages))
  const earlier = ({ language }: Wording): Wording | undefined =>
    message.wordings.find((it) => it.language === language)
  const isChanged = (now: Wording): boolean => {
    const then = earlier(now)
    return (
      then?.headline !== now.headline ||
      then.instruction !== now.instruction ||
      (now.description !== '' && then.description !== now.description)
    )
  }
  // To add a translation, or mend one, leaves nothing behind.
  const lead = given.find((each) => isChanged(each) && earlier(each) && !wasStale.includes(each.language))
  const behind = given.filter(
    (each) =>
      !isChanged(each) && !stillRight.includes(each.language) && (lead || wasStale.includes(each.language)),
  )
  const standIn = ({ language }: Wording, edited: Wording): Wording => {
    const plain = { ...edited, headline: unstamped(edited, status, languages) }
    const phrases = inLanguageOf(languages, language)
    return stamp({ ...(phrases ? framed(plain, message, phrases) : plain), language }, status, languages)
  }
  const wordings = given.map((each) => (lead && behind.includes(each) ? standIn(each, lead) : each))
  return { ...message, edited: true, wordings, stale: behind.map(({ language }) => language) }
}
