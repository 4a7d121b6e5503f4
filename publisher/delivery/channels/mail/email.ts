import type { SendMailOptions } from 'nodemailer'
import { messageOf } from '../../../../core/refusal.ts'
import { oneLine } from '../../../../core/text/plain.ts'
import { mailbox } from '../../../directory/addresses.ts'
import type { AttachmentsOf, Driver, GatewayContext, Job } from '../../gateway/driver.ts'
import { answerLink, asksForAnswer, optOutLink, publisherOf } from '../../gateway/links.ts'
import { letterHtml, letterText, MAP_ID, subjectOf, wholeText } from './letter.ts'
import type { MapImage } from './map-image.ts'
import { MAIL_LIMITS, relayOf } from './relay.ts'

/** Base64 adds a third, and many servers refuse 10 MB. */
const MAX_MEDIA_BYTES = 7_000_000

type Attachment = NonNullable<SendMailOptions['attachments']>[number]

export const email: Driver = {
  schemes: ['smtp', 'smtps'],
  kind: 'email',
  example: 'smtp://user:password@host:587?from=alerts@example.org&callback=https://eoc.example',
  limits: MAIL_LIMITS,
  configure(url) {
    const [openRelay, publisher] = [relayOf(url), publisherOf(url)]
    return {
      fit(delivery, msgType) {
        const unanswerable = !publisher && asksForAnswer(delivery, msgType)
        const notes = unanswerable ? ['no link to acknowledge, since the channel has no "callback"'] : []
        return { address: mailbox(delivery.address), text: wholeText(delivery), notes }
      },
      async connect(context) {
        const relay = await openRelay(context)
        return {
          async send(job, signal) {
            const mail = await compose(job, publisher, context)
            signal.throwIfAborted()
            await relay.send(job, mail)
            return {}
          },
          start: async () => void (await import('./map-image.ts')).loadCountyLines(),
          close: relay.close,
        }
      },
    }
  },
}

async function compose(
  job: Job,
  publisher: string | undefined,
  context: GatewayContext,
): Promise<SendMailOptions> {
  const { id, delivery, dispatch } = job
  const { wishes = {}, cap, words } = delivery
  const map = wishes.map ? await mapOf(job, context) : undefined
  const { attachments, leftOut } = await mediaOf(wishes.media ? await context.attachmentsOf(dispatch.id) : [])
  if (map)
    attachments.unshift({ filename: 'map.png', content: map.png, contentType: 'image/png', cid: MAP_ID })
  if (cap)
    attachments.push({ filename: 'alert.xml', content: Buffer.from(cap), contentType: 'application/cap+xml' })
  const wayOut = publisher && delivery.passedOnBy ? optOutLink(publisher, id, context.secretFor) : undefined
  const letter = {
    wayOut,
    delivery,
    dispatch,
    link:
      publisher && asksForAnswer(delivery, dispatch.msgType)
        ? answerLink(publisher, id, context.secretFor)
        : undefined,
    mapCaption: map?.caption,
    remarks: leftOut.length > 0 ? [`Too large for e-mail: ${leftOut.join(', ')}`] : [],
  }
  return {
    subject: subjectOf(delivery),
    text: letterText(letter),
    html: letterHtml(letter),
    attachments,
    priority: delivery.status === 'Actual' && delivery.urgency === 'Immediate' ? 'high' : 'normal',
    headers: {
      'Content-Language': oneLine(words.language),
      // RFC 8058: a mail program may then offer it with one click.
      ...(wayOut && {
        'List-Unsubscribe': `<${wayOut}>`,
        'List-Unsubscribe-Post': 'List-Unsubscribe=One-Click',
      }),
    },
  }
}

/** The words go even if the picture cannot be drawn. */
async function mapOf({ dispatch, delivery }: Job, { warn }: GatewayContext): Promise<MapImage | undefined> {
  try {
    return dispatch.map && (await import('./map-image.ts')).drawMapImage(dispatch.map, delivery.position)
  } catch (error) {
    warn(`a letter went without its map: ${messageOf(error)}`)
    return undefined
  }
}

/** As many files as there is room for, and the names of the others. */
async function mediaOf(
  files: Awaited<ReturnType<AttachmentsOf>>,
): Promise<{ attachments: Attachment[]; leftOut: string[] }> {
  const attachments: Attachment[] = []
  const leftOut: string[] = []
  let roomBytes = MAX_MEDIA_BYTES
  for (const { name, mediaType, size, read } of files) {
    if (size > roomBytes) {
      leftOut.push(name)
      continue
    }
    roomBytes -= size
    attachments.push({
      filename: oneLine(name),
      content: Buffer.from(await read()),
      contentType: oneLine(mediaType),
    })
  }
  return { attachments, leftOut }
}
