import type { VerbGroup } from './group.ts'

export const channels: VerbGroup = {
  heading: 'Other channels',
  verbs: [
    ['channel', 'Set up and try SMS, e-mail, voice, webhooks and radio', () => import('../verbs/channel.ts')],
    [
      'deliveries',
      'Show or export what each channel did with a dispatch',
      () => import('../verbs/deliveries.ts'),
    ],
  ],
}
