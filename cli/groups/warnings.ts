import type { VerbGroup } from './group.ts'

export const warnings: VerbGroup = {
  heading: 'Warnings',
  verbs: [
    ['plan', 'Show who would get what for an event, and send nothing', () => import('../verbs/plan.ts')],
    ['send', 'Hand an event to a publisher', () => import('../verbs/send.ts')],
    ['confirm', 'Release a plan that is waiting', () => import('../verbs/confirm.ts')],
    ['cancel', 'Withdraw a dispatch', () => import('../verbs/cancel.ts')],
    ['status', 'Show dispatches and who has answered', () => import('../verbs/status.ts')],
    ['policy', 'Keep the rules that turn events into messages', () => import('../verbs/policy.ts')],
    ['template', 'Keep the words of messages', () => import('../verbs/template.ts')],
    ['user', 'Add and remove the people who can log in', () => import('../verbs/user.ts')],
  ],
}
