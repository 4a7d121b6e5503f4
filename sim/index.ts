// The public face of `tocsin/sim`.
export type { Agent, Host, Lie, Link, Payload, Protocol } from './protocol.ts'
export type { Result } from './result.ts'
export type { Profile, ScenarioInput as Scenario } from './scenario.ts'
export { simulate } from './simulate.ts'
