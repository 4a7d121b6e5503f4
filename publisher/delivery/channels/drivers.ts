import type { Driver } from '../gateway/driver.ts'
import { CELL_DRIVERS } from './cell/drivers.ts'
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
  ...CELL_DRIVERS,
  inbox,
]
