// Services that turn mail for a phone number into a text or a fax.

import { parsePhoneNumberFromString } from 'libphonenumber-js'
import { Refusal } from '../../../../core/refusal.ts'
import { numberedMessages } from '../../../../core/sms/segments.ts'
import { mailbox, phoneNumber } from '../../../directory/addresses.ts'
import type { ChannelUrl } from '../../gateway/channel-url.ts'
import type { ChannelSender, Driver } from '../../gateway/driver.ts'
import { PartSender, partName } from '../../gateway/parts.ts'
import { countryOf, type SmsFit, smsFitter } from '../sms/fit.ts'
import { letterText, subjectOf, wholeText } from './letter.ts'
import { MAIL_LIMITS, relayOf } from './relay.ts'

/** Many such gateways put the sender's address in front, and cut what then passes 160. */
const DEFAULT_LENGTH = 130

export const mailToSms: Driver = {
  schemes: ['smtp+sms', 'smtps+sms'],
  kind: 'sms',
  example: 'smtp+sms://host?from=alerts@example.org&to={national}@sms.example',
  limits: MAIL_LIMITS,
  configure(url): ChannelSender<SmsFit> {
    const [openRelay, addressFor, fitText] = [relayOf(url), patternOf(url), smsFitter(url, false)]
    const length = url.number('length', DEFAULT_LENGTH, 110, 1600)
    const takesUnicode = url.choice('unicode', ['yes', 'no']) === 'yes'
    return {
      fit(delivery, msgType) {
        const fit = fitText(delivery, msgType)
        if (fit.alphabet === 'ucs2' && !takesUnicode)
          throw new Refusal(
            'the text has characters outside the GSM alphabet, which this gateway would spoil',
          )
        const room = fit.alphabet === 'gsm' ? length : Math.floor((length * 70) / 160)
        const parts = numberedMessages(fit.text, fit.alphabet, room)
        return {
          ...fit,
          address: addressFor(fit.address),
          parts,
          segments: parts.length,
          text: parts.join('\n'),
        }
      },
      async connect(context) {
        const [relay, sender] = [await openRelay(context), new PartSender()]
        return {
          async send(job, signal) {
            await sender.send(job.id, job.fit.parts, async (text, index) => {
              signal.throwIfAborted()
              const name = partName({ id: job.id }, index, job.fit.parts.length)
              await relay.send(job, { text }, name)
              return name
            })
            return {}
          },
          close: relay.close,
        }
      },
    }
  },
}

export const mailToFax: Driver = {
  schemes: ['smtp+fax', 'smtps+fax'],
  kind: 'fax',
  example: 'smtp+fax://host?from=alerts@example.org&to={number}@fax.example',
  limits: MAIL_LIMITS,
  configure(url) {
    const [openRelay, addressFor, country] = [relayOf(url), patternOf(url), countryOf(url)]
    return {
      fit: (delivery) => ({
        address: addressFor(phoneNumber(delivery.address, country)),
        text: wholeText(delivery),
      }),
      async connect(context) {
        const relay = await openRelay(context)
        return {
          async send(job) {
            await relay.send(job, {
              subject: subjectOf(job.delivery),
              text: letterText({ ...job, remarks: [] }),
            })
            return {}
          },
          close: relay.close,
        }
      },
    }
  },
}

/** `{number}` is the international number without its plus, and `{national}` the same without the country code. */
function patternOf(url: ChannelUrl): (e164: string) => string {
  const pattern = url.required('to', '{number}@gateway.example')
  const fill = (e164: string): string =>
    pattern
      .replaceAll('{number}', e164.slice(1))
      .replaceAll('{national}', () => parsePhoneNumberFromString(e164)?.nationalNumber ?? e164.slice(1))
  const sample = fill('+19095550100')
  if (sample === pattern || !/^[\w+.=-]+@[\w.-]+$/.test(sample))
    throw url.refusal('"to" must be an e-mail address with {number} or {national} in it')
  return (e164) => mailbox(fill(e164))
}
