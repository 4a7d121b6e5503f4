import { expect, test } from 'vitest'
import { previewDelivery, readChannel } from '../../../../publisher/delivery/channels/channels.ts'
import { DRIVERS } from '../../../../publisher/delivery/channels/drivers.ts'
import { normalAddress } from '../../../../publisher/directory/addresses.ts'
import { delivery } from '../../../support/outbox.ts'

test.for([
  ['(909) 555-0100', 'US', '+19095550100'],
  ['1-909-555-0100', 'US', '+19095550100'],
  [" '+1 909 555 0100", 'DE', '+19095550100'],
  ['\u202a909\u2011555\u20110100\u202c', 'US', '+19095550100'],
  ['tel:+1-909-555-0100', 'US', '+19095550100'],
  ['011 44 20 7946 0958', 'US', '+442079460958'],
  ['0044 20 7946 0958', 'US', '+442079460958'],
  ['+44 (0)20 7946 0958', 'US', '+442079460958'],
  ['020 7946 0958', 'GB', '+442079460958'],
])('%s typed in %s is %s', ([typed, country, e164]) => {
  expect(normalAddress('sms', typed, country)).toBe(e164)
})

test.for(['', '555-0100', '9.09555E+09', '909 555 0100 x12', '909 555 0100, 909 555 0101', 'none'])(
  '"%s" is not guessed at',
  (typed) => {
    expect(() => normalAddress('sms', typed)).toThrow(/not a phone number|has an extension/)
  },
)

test('a plan sees the exact words, the short form of a long text, and a kind without a channel', () => {
  const channels = [readChannel('sms', 'smpp://eoc:word@127.0.0.1?from=+19095550199&replies=yes')]
  const preview = (kind, words, msgType = 'Alert') =>
    previewDelivery(channels, delivery(kind, '909 555 0100', 'Flood', { organization: 1, words }), msgType)
  expect(preview('sms', { instruction: 'Go up.', short: 'Up!' })).toMatchObject({
    state: 'ready',
    address: '+19095550100',
    text: 'Flood.\nGo up.\nReply OK to acknowledge, or SOS and a note for help.',
    segments: 1,
  })
  const instruction = 'a'.repeat(600)
  expect(preview('sms', { instruction, short: 'Up!' }, 'Cancel')).toMatchObject({
    text: 'Up!',
    notes: [expect.stringContaining('short form')],
  })
  expect(preview('sms', { instruction }, 'Cancel')).toMatchObject({
    text: `Flood.\n${instruction}`,
    segments: 4,
  })
  expect(preview('sms', { instruction: instruction.repeat(20) }).state).toBe('refused')
  expect(preview('voice', {})).toEqual({ state: 'not configured', cause: 'no voice channel is configured' })
})

test('every example in the help is a URL that works', () => {
  for (const { example, schemes } of DRIVERS)
    expect(schemes).toContain(readChannel('example', example).url.scheme)
})

test.for([
  ['kannel://eoc:hush@host', '"from" is missing'],
  ['kannel://eoc:hush@host?from=EOC&form=x', 'has no parameter "form"'],
  ['kannel://eoc:hush#1@host?from=EOC', 'cannot be read'],
  ['kannel://eoc:12/hush@host?from=EOC', 'cannot be read'],
  ['kannel://eoc:hush%@host?from=EOC', 'stray %'],
  ['kannel://eoc:hush@host?from=EOC&rate=fast', '"rate" must be a number'],
  ['smpp://eoc:hush@host?from=EOC&replies=yes', 'nobody can reply to a name'],
  ['twilio://AC1:hush@host?from=EOC&tls=no', 'only for a stand-in'],
  ['smtp://eoc:hush@host?from=a@b.example%0D%0ABcc:c@d.example', 'must be one line'],
  ['smtp+fax://eoc:hush@host?from=a@b.example&to=fax.example', 'with {number} or {national}'],
  ['same://spool/eas?sender=KEOC', 'three slashes'],
  ['same:///eas?sender=FAR-TOO-LONG', '1 to 8 letters'],
  ['pigeon://eoc:hush@host', 'must start with one of'],
])('%s is refused without showing its secret', ([url, cause]) => {
  expect(() => readChannel('first', url)).toThrow(cause)
  expect(() => readChannel('first', url)).toThrow(/^channel "first": (?!.*hush)/)
})
