// The public `tocsin/cap`.

export type { Distribution } from '../edxl/distribution.ts'
export { readDistribution } from '../edxl/read.ts'
export { envelopeFor, writeDistribution } from '../edxl/write.ts'
export { Refusal } from '../refusal.ts'
export type { Alert, Area, Info, NamedValue, Resource } from './alert.ts'
export { checkCap, type Finding } from './check.ts'
export { type ReadAlert, readCap } from './read.ts'
export { writeAlert } from './write.ts'
