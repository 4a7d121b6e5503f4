import type { ChannelPhrases } from './en.ts'

/** Model-written, and not yet reviewed by a fluent reader. */
export const deChannels: ChannelPhrases = {
  language: 'de',
  reply: 'Antworten Sie zur Bestätigung mit OK.',
  press: 'Drücken Sie zur Bestätigung die 1.',
  acknowledge: 'Diese Warnung bestätigen',
  acknowledged: 'Bestätigt. Danke.',
  until: 'Gültig bis',
  over: 'Diese Warnung ist abgelaufen, aktualisiert oder aufgehoben.',
  update: 'AKTUALISIERT',
  begins: 'Beginn: {}.',
}
