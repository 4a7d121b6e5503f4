// The public `tocsin/mxml`.

export { Handset, type HandsetEvent, type HandsetOptions } from '../handset/handset.ts'
export { Refusal } from '../refusal.ts'
export { type Codepage, codepageId, findCodepage, makeCodepage, parseCodepage } from './codepage.ts'
export { writeXml } from './document.ts'
export { decode, type EncodeOptions, encode, type Method, type Publishers, verify } from './message.ts'
export type { MobileAlert, MobileInfo } from './profile.ts'
export { readDocument } from './read.ts'
export type { Element } from './rules.ts'
export { Reassembler } from './segments.ts'
export { openCodepage } from './signed-codepage.ts'
