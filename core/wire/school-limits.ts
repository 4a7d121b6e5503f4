// Apart from the schemas, so that a page can have these without the library that checks them.

export const ALARM_KINDS = ['lockdown', 'evacuate', 'shelter', 'medical', 'other'] as const
export const MAX_ALARM_NOTE = 200
/** About three parts of an SMS, with the organization's name. */
export const MAX_OWN_WORDS = 400
