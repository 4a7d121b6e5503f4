import type { Warning } from '../../../core/inbox.ts'
import { safeTypeOf } from '../../page/media.ts'
import { act } from '../../page/school.ts'
import type { Receiver } from '../../receiver.ts'
import type { Source } from '../screen/screen.ts'

/** Feeds a screen from the receiver in the same page. */
export function sourceOf(receiver: Receiver): Source {
  const urls = new Map<string, (string | undefined)[]>()
  const find = (id: string): Warning | undefined => receiver.warnings().find((each) => each.id === id)
  receiver.on('changed', ({ id }) => {
    for (const url of urls.get(id) ?? []) if (url) URL.revokeObjectURL(url)
    urls.delete(id)
  })
  return {
    async details(id) {
      const warning = find(id)
      return warning && receiver.detailsOf(warning)
    },
    attachmentUrl(id, index) {
      const known = urls.get(id) ?? []
      const warning = find(id)
      const file = !known[index] && warning && receiver.attachmentOf(warning, index)
      if (file)
        known[index] = URL.createObjectURL(
          new Blob([file.data.slice()], { type: safeTypeOf(file.mediaType) }),
        )
      urls.set(id, known)
      return known[index]
    },
    async answer(id, kind) {
      // Not while the screen is drawing, since an answer makes it draw again.
      await Promise.resolve()
      receiver.answer(id, kind)
    },
    act: (deed) => act(receiver, deed),
    reply: async (id, answer, organization) => receiver.reply(id, answer, organization),
  }
}
