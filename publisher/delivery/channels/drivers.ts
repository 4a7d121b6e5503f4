import type { Driver } from '../gateway/driver.ts'
import { osmoCbc } from './cell/osmo-cbc.ts'
import { wea } from './cell/wea.ts'
import { inbox } from './inbox.ts'
import { mailToFax, mailToSms } from './mail/bridges.ts'
import { email } from './mail/email.ts'
import { radio } from './radio.ts'
import { kannel } from './sms/kannel.ts'
import { smpp } from './sms/smpp.ts'
import { twilioCalls } from './twilio/calls.ts'
import { twilioMessages } from './twilio/messages.ts'
import { webhook } from './webhook.ts'

export const DRIVERS: Driver[] = [
  kannel,
  smpp,
  twilioMessages,
  mailToSms,
  email,
  mailToFax,
  twilioCalls,
  webhook,
  radio,
  osmoCbc,
  wea,
  inbox,
]

export function exampleUrls(): string[] {
  return DRIVERS.map(({ example }) => example)
}
