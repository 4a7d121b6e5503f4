import { schoolPhrases } from '../../../../core/text/phrases/schools.ts'
import { oneLine, shorten } from '../../../../core/text/plain.ts'
import { escapeXml } from '../../../../core/text/xml.ts'
import type { Delivery, DispatchHead } from '../../../model/delivery.ts'
import { essentials, labelled, phrasesIn, questionLines } from '../../gateway/phrases.ts'

const MAX_GIST = 100
export const MAP_ID = 'map@tocsin'

export interface Letter {
  delivery: Delivery
  dispatch: DispatchHead
  /** Where it is answered. */
  link?: string
  /** Where its reader opts out of an organization's list. */
  wayOut?: string
  /** What the picture shows. */
  mapCaption?: string
  remarks: string[]
}

/** What is passed on is headed by the organization's name alone, which would not tell a lockdown from its end. */
export function subjectOf(delivery: Delivery): string {
  const gist = delivery.passedOnBy && shorten(oneLine(delivery.words.instruction ?? ''), MAX_GIST)
  return gist ? `${headingOf(delivery)}: ${gist}` : headingOf(delivery)
}

function headingOf(delivery: Delivery): string {
  return oneLine(labelled(delivery.words.headline, delivery))
}

export function wholeText(delivery: Delivery): string {
  const parts = [
    essentials(delivery).replace('\n', '\n\n'),
    questionLines(delivery).join('\n'),
    delivery.words.description,
  ]
  return parts.filter(Boolean).join('\n\n')
}

function linkWords({ question, words }: Delivery): string {
  const { answer, acknowledge, needHelp } = phrasesIn(words.language)
  return question ? answer : `${acknowledge} / ${needHelp}`
}

export function letterText(letter: Letter): string {
  const { delivery, link, remarks } = letter
  const answer = link ? [`${linkWords(delivery)}:\n${link}`] : []
  return `${[wholeText(delivery), ...answer, ...remarks, signature(letter)].join('\n\n')}\n${letter.wayOut ? `\n${optOutWords(letter)}:\n${letter.wayOut}\n` : ''}`
}

export function letterHtml(letter: Letter): string {
  const { delivery, link, mapCaption, remarks } = letter
  const { language, instruction, description } = delivery.words
  const colour = delivery.status !== 'Actual' ? '#1d4f91' : isEnding(letter) ? '#50565e' : '#b3261e'
  const paragraph = (text: string | undefined, style = ''): string =>
    text ? `<p dir="auto" style="${style}">${escapeXml(text).replaceAll('\n', '<br>')}</p>` : ''
  const button = `display:inline-block;padding:12px 20px;background:${colour};color:#fff;font-weight:bold`
  const parts = [
    `<h1 dir="auto" style="font-size:24px;color:${colour}">${escapeXml(headingOf(delivery))}</h1>`,
    paragraph(instruction, 'font-size:19px'),
    paragraph(questionLines(delivery).join('\n'), 'font-size:19px;font-weight:bold'),
    link && `<p><a href="${escapeXml(link)}" style="${button}">${escapeXml(linkWords(delivery))}</a></p>`,
    mapCaption && `<img src="cid:${MAP_ID}" alt="${escapeXml(mapCaption)}" style="max-width:100%">`,
    paragraph(mapCaption, 'font-size:13px'),
    paragraph(description),
    ...[...remarks, signature(letter)].map((text) => paragraph(text, 'font-size:13px;color:#555')),
    letter.wayOut && `<p><a href="${escapeXml(letter.wayOut)}">${escapeXml(optOutWords(letter))}</a></p>`,
  ]
  const body = `<body style="font:16px/1.4 sans-serif;max-width:600px">\n${parts.filter(Boolean).join('\n')}\n</body>`
  return `<!doctype html>\n<html lang="${escapeXml(language)}">${body}</html>\n`
}

function optOutWords({ delivery, dispatch }: Letter): string {
  return schoolPhrases(delivery.words.language).optOut.replace('{}', () => dispatch.senderName)
}

function isEnding({ delivery, dispatch }: Letter): boolean {
  return dispatch.msgType === 'Cancel' || (dispatch.msgType === 'Update' && delivery.urgency === 'Past')
}

function signature(letter: Letter): string {
  const { delivery, dispatch } = letter
  const until = `${new Date(dispatch.expires).toISOString().slice(0, 16).replace('T', ' ')} UTC`
  const validity = `\n${phrasesIn(delivery.words.language).until} ${until}`
  return dispatch.senderName + (isEnding(letter) || delivery.passedOnBy ? '' : validity)
}
