import type { ChannelPhrases } from './en.ts'

/** Model-written, and not yet reviewed by a fluent reader. */
export const frChannels: ChannelPhrases = {
  language: 'fr',
  reply: 'Répondez OK pour confirmer.',
  press: 'Appuyez sur 1 pour confirmer.',
  acknowledge: 'Confirmer la réception de cette alerte',
  acknowledged: 'Confirmé. Merci.',
  until: "Valable jusqu'au",
  over: 'Cette alerte a expiré, ou a été mise à jour ou annulée.',
  update: 'MISE A JOUR',
  begins: 'Début : {}.',
}
