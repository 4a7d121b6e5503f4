// Apart from the schemas, so that a page can have them without the library that checks those.

export const MAX_NOTE_LENGTH = 200
export const MAX_NUMBER = 999_999
