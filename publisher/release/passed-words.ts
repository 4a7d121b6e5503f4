// What an organization passes on, as deliveries. It is in the organization's name, and never in the network's.

import { type Alert, capTime } from '../../core/cap/alert.ts'
import { writeAlert } from '../../core/cap/write.ts'
import { schoolPhrases } from '../../core/text/phrases/schools.ts'
import type { Status } from '../../core/wire/notice.ts'
import type { PassingOn } from '../../core/wire/passing-on.ts'
import type { ListEntry, OrganizationPlan } from '../api/index.ts'
import { labelled } from '../delivery/gateway/phrases.ts'
import type { Delivery, DispatchHead, Words } from '../model/delivery.ts'

/** The languages in which a dialler is given prepared words. */
const DIALLER_LANGUAGES = ['en', 'es']
const UNRATED = { urgency: 'Unknown', severity: 'Unknown', certainty: 'Unknown' } as const

export class PassedWords {
  readonly #request: PassingOn
  readonly #head: DispatchHead
  readonly #status: Status
  readonly #worded = new Map<string, Words>()

  constructor(request: PassingOn, head: DispatchHead, status: Status) {
    this.#request = request
    this.#head = head
    this.#status = status
  }

  in(wanted: string | null): Words {
    const { words } = this.#request
    const { language, prepared, exercise } = schoolPhrases(wanted ?? 'en')
    const instruction = 'own' in words ? words.own : prepared[words.prepared]
    const label = this.#status === 'Actual' ? undefined : exercise
    const known = this.#worded.get(language) ?? {
      language,
      headline: this.#head.senderName,
      instruction,
      label,
    }
    this.#worded.set(language, known)
    return known
  }

  toEntry({ channel, address, language }: ListEntry): Delivery {
    return this.#delivery(channel, address, this.in(language))
  }

  /** The dialler knows its own lists, and is told which of ours were picked in case it has the same. */
  toDialler({ url, format }: NonNullable<OrganizationPlan['dialler']>, sender: string): Delivery {
    const { id, sent, expires, senderName } = this.#head
    const status = this.#status
    const languages = 'own' in this.#request.words ? [null] : DIALLER_LANGUAGES
    const alert: Alert = {
      identifier: id,
      sender,
      sent: capTime(sent),
      status,
      msgType: 'Alert',
      scope: 'Restricted',
      restriction: "For the organization's own lists",
      code: [],
      info: languages.map((language) => {
        const words = this.in(language)
        return {
          ...UNRATED,
          language: words.language,
          category: ['Safety'],
          event: 'passed on',
          responseType: [],
          eventCode: [],
          expires: capTime(expires),
          senderName,
          headline: labelled(words.headline, { status, words }),
          instruction: labelled(words.instruction, { status, words }),
          parameter: this.#request.lists.map((value) => ({ valueName: 'tocsin:list', value })),
          resource: [],
          area: [],
        }
      }),
    }
    return {
      ...this.#delivery('webhook', url, this.in(null)),
      cap: writeAlert(alert),
      wishes: { edxl: format === 'edxl' },
    }
  }

  #delivery(kind: Delivery['kind'], address: string, words: Words): Delivery {
    return { kind, address, words, status: this.#status, passedOnBy: this.#request.organization, ...UNRATED }
  }
}
