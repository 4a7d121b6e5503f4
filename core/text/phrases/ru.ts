import type { ChannelPhrases } from './en.ts'

/** Model-written, and not yet reviewed by a fluent reader. */
export const ruChannels: ChannelPhrases = {
  language: 'ru',
  reply: 'Ответьте OK для подтверждения.',
  press: 'Нажмите 1 для подтверждения.',
  acknowledge: 'Подтвердить получение',
  acknowledged: 'Подтверждено. Спасибо.',
  until: 'Действует до',
  over: 'Это предупреждение истекло, обновлено или отменено.',
  update: 'ОБНОВЛЕНИЕ',
  begins: 'Начало: {}.',
}
