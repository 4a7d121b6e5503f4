// EAS messages as files, for a station's encoder or playout system to pick up. Nothing here transmits.

import { execFile } from 'node:child_process'
import { access, rename, rm, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { messageOf } from '../../../core/refusal.ts'
import { SAMPLE_RATE_HZ, sameAudio } from '../../../core/same/audio.ts'
import {
  ADMINISTRATIVE,
  ORIGINATORS,
  readLocations,
  readSender,
  type SameMessage,
  sameHeader,
} from '../../../core/same/header.ts'
import { primaryLanguage } from '../../../core/text/language.ts'
import type { Fit } from '../../api/index.ts'
import type { Delivery } from '../../model/delivery.ts'
import type { ChannelUrl } from '../gateway/channel-url.ts'
import type { ChannelSender, Driver, Gateway, GatewayContext, Job } from '../gateway/driver.ts'
import { eventCodeOf } from '../gateway/event-code.ts'
import { essentials, labelled } from '../gateway/phrases.ts'

/** Decoders cut a message off after two minutes. */
const MAX_SPEECH_BYTES = 110 * SAMPLE_RATE_HZ * 2
const WAV_HEADER_BYTES = 44

type RadioFit = Fit & Pick<SameMessage, 'originator' | 'event' | 'locations'>

interface Station extends Pick<SameMessage, 'originator' | 'sender'> {
  folder: string
  speaks: boolean
}

export const radio: Driver = {
  schemes: ['same'],
  kind: 'radio',
  example: 'same:///var/spool/eas?sender=KEOC/FM',
  limits: { rate: 10, window: 1, timeoutS: 60 },
  configure(url): ChannelSender<RadioFit> {
    const station = readStation(url)
    const usualLocations = url.text('locations')
    if (usualLocations) readLocations(usualLocations)
    return {
      fit(delivery, msgType) {
        const locations = readLocations(delivery.address || usualLocations || '')
        const event = eventCodeOf(delivery, msgType)
        return {
          address: locations.join(),
          text: essentials(delivery),
          notes: [`SAME event ${event}`],
          originator: delivery.originator ?? station.originator,
          event,
          locations,
        }
      },
      connect: (context) => connect(station, context),
    }
  },
}

function readStation(url: ChannelUrl): Station {
  if (url.server(0, 'localhost').host !== 'localhost' || url.path.length < 2)
    throw url.refusal(`the URL must name a folder in full, with three slashes, as ${radio.example}`)
  return {
    folder: url.path,
    originator: url.choice('originator', ORIGINATORS),
    sender: readSender(url.required('sender', 'KEOC/FM')),
    speaks: url.choice('speech', ['espeak-ng', 'none']) === 'espeak-ng',
  }
}

function connect(station: Station, { warn }: GatewayContext): Gateway<RadioFit> {
  const pathOf = ({ id }: Job, ending: string): string => join(station.folder, `${id}.${ending}`)
  return {
    async send(job, signal) {
      const { fit, dispatch, delivery } = job
      await access(station.folder).catch(() => {
        throw new Error(`the folder ${station.folder} is missing. Make or mount it.`)
      })
      const header = sameHeader({ ...station, ...fit, issuedMs: dispatch.sent, expiresMs: dispatch.expires })
      const speech = !station.speaks
        ? undefined
        : await speakWithinLimit(delivery, signal).catch((error) => {
            warn(`the audio has no words, since espeak-ng failed: ${messageOf(error)}`)
            return undefined
          })
      signal.throwIfAborted()
      const audio = sameAudio(header, { attention: fit.event !== ADMINISTRATIVE, speech })
      await writeFile(pathOf(job, 'txt'), `${header}\n${fit.text}\n`, { flush: true })
      // Whatever watches the folder must never see half a file.
      await writeFile(pathOf(job, 'partial'), audio, { flush: true })
      await rename(pathOf(job, 'partial'), pathOf(job, 'wav'))
      return {}
    },
    /** Audio that nobody has picked up must not be aired later. The text stays as a record. */
    cancel: (job) => rm(pathOf(job, 'wav'), { force: true }),
  }
}

async function speakWithinLimit(delivery: Delivery, signal: AbortSignal): Promise<Uint8Array> {
  const { language, short, headline } = delivery.words
  for (const text of [essentials(delivery), labelled(short ?? headline, delivery)]) {
    const speech = await speak(text, language, signal)
    if (speech.length <= MAX_SPEECH_BYTES) return speech
  }
  throw new Error('even the short form takes more than two minutes')
}

async function speak(text: string, language: string, signal: AbortSignal): Promise<Uint8Array> {
  const voice = primaryLanguage(language).replace(/[^a-z]/g, '')
  const speaking = promisify(execFile)(
    'espeak-ng',
    ['--stdin', '--stdout', '-b', '1', '-s', '150', '-v', voice],
    {
      encoding: 'buffer',
      maxBuffer: 20 * MAX_SPEECH_BYTES,
      signal,
    },
  )
  // Double brackets would be read as phonemes. If the program is missing, the promise says so.
  speaking.child.stdin?.on('error', () => {}).end(text.replace(/[[\]\p{Cc}]/gu, ' '))
  const { stdout } = await speaking
  if (stdout.readUInt32LE(24) !== SAMPLE_RATE_HZ) throw new Error('its voice has another sample rate')
  return stdout.subarray(WAV_HEADER_BYTES)
}
