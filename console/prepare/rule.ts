import { named, typedValue } from '../words.ts'

export const TESTS = { '>': 'is over', '>=': 'is at least', '<': 'is under', '=<': 'is at most', is: 'is' }

export const PLACES = {
  red: { words: 'in the red region (intensity 7 and up)', goal: 'inredregion(R, Y)', broadcast: 'red' },
  yellow: {
    words: 'in the yellow region (intensity 5 to 7)',
    goal: 'inyellowregion(R, Y)',
    broadcast: 'yellow',
  },
  green: { words: 'in the green region (intensity under 5)', goal: 'ingreenregion(R, Y)', broadcast: '' },
  isolation: {
    words: 'in the isolation zone',
    goal: 'inzone(X, isolation, Y)',
    broadcast: 'zone(isolation)',
  },
  downwind: { words: 'in the downwind zone', goal: 'inzone(X, downwind, Y)', broadcast: 'zone(downwind)' },
  area: { words: 'in the warned area', goal: 'inarea(X, Y)', broadcast: 'area' },
  near: {
    words: 'within a distance of the event',
    goal: 'distance(X, Y, Km), Km =< KM',
    broadcast: 'circle(KM)',
  },
}

export const DETAILS = {
  nearbyshelters: 'Nearest shelters',
  nearbyhospitals: 'Nearest hospitals',
  chemicalnearby: 'Chemical plants nearby',
}

export interface Requirement {
  /** A fact of the event, or a local condition. */
  of: 'fact' | 'condition'
  name: string
  test: keyof typeof TESTS
  value: string
}

/** All that the wizard asks. */
export interface Rule {
  hazard: string
  requirements: Requirement[]
  action: 'message' | 'signal' | 'broadcast'
  template: string
  details: string[]
  signal: string
  channels: string[]
  /** A type of organization, EVERY_ORGANIZATION or PEOPLE. */
  who: string
  place: keyof typeof PLACES
  km: number
  priority: number
}

export const EVERY_ORGANIZATION = '*organizations'
export const PEOPLE = '*people'

const MARK = '% wizard 1: '

/** Whatever was typed stays one atom. */
function atom(text: string): string {
  if (/^[a-z]\w*$/.test(text)) return text
  return `'${text.replace(/[\\'\p{Cc}]/gu, (character) => `\\x${character.charCodeAt(0).toString(16)}\\`)}'`
}

function goalOf({ of, name, test, value }: Requirement, at: number): string {
  const typed = typedValue(value.trim())
  const lookUp = (term: string) => {
    if (of === 'condition') return `condition(${atom(name)}, here, ${term})`
    return name === 'magnitude' ? `magnitude(X, ${term})` : `fact(X, ${atom(name)}, ${term})`
  }
  if (typeof typed !== 'number') return lookUp(atom(String(typed)))
  return `${lookUp(`V${at + 1}`)}, V${at + 1} ${test === 'is' ? '=:=' : test} ${value.trim()}`
}

function actionOf({ action, template, details, signal, channels, who, place, km }: Rule): string {
  const measured = (text: string) => text.replace('KM', String(Number(km)))
  const list = (names: string[]) =>
    names.length === 1 ? names.map(atom).join() : `[${names.map(atom).join(', ')}]`
  if (action === 'broadcast')
    return `broadcast(${atom(template)}, ${list(channels)}, ${measured(PLACES[place].broadcast)})`
  const subject =
    who === PEOPLE
      ? 'person(Y)'
      : who === EVERY_ORGANIZATION
        ? 'organization(Y)'
        : `organization(Y), orgType(Y, ${atom(who)})`
  const recipients = `(${subject}, ${measured(PLACES[place].goal)})`
  if (action === 'signal') return `signal(${atom(signal)}, ${recipients})`
  return `sendmessage(${atom(template)}, ${recipients}${details.length > 0 && who !== PEOPLE ? `, ${list(details)}` : ''})`
}

/** An ordinary rule, below a comment from which the wizard can reopen it. */
export function writeRule(rule: Rule): string {
  const mapped = rule.action !== 'broadcast' && PLACES[rule.place].goal.includes('(R,')
  const goals = [
    `event(X, ${atom(rule.hazard)})`,
    ...rule.requirements.map(goalOf),
    ...(mapped ? ['shakemap(X, R)'] : []),
  ]
  return `${MARK}${JSON.stringify(rule)}\n\naction(X, ${actionOf(rule)}, ${Number(rule.priority)}) :-\n    ${goals.join(', ')}.\n`
}

/** Undefined for a policy that the wizard did not write, or that has been edited since: reopening would lose the edit. */
export function readRule(text: string): Rule | undefined {
  try {
    const rule = JSON.parse(text.slice(MARK.length, text.indexOf('\n')))
    return writeRule(rule) === text ? rule : undefined
  } catch {
    return undefined
  }
}

export function sentenceOf(rule: Rule): string {
  const lower = (name: string) => named(name).toLowerCase()
  const requirements = rule.requirements.map(
    ({ of, name, test, value }) =>
      ` and ${of === 'condition' ? 'the local ' : ''}${lower(name)} ${TESTS[test]} ${value || '…'}`,
  )
  const who =
    rule.who === PEOPLE
      ? 'people'
      : `every ${rule.who === EVERY_ORGANIZATION ? 'organization' : lower(rule.who)}`
  const where = rule.place === 'near' ? `within ${rule.km} km of it` : PLACES[rule.place].words
  const details = rule.details.map((name) => DETAILS[name as keyof typeof DETAILS].toLowerCase())
  const deeds = {
    message: `send “${named(rule.template)}” to ${who} ${where}${details.length > 0 && rule.who !== PEOPLE ? `, listing the ${details.join(' and ')}` : ''}`,
    signal: `signal “${rule.signal}” to the devices of ${who} ${where}`,
    broadcast: `broadcast “${named(rule.template)}” by ${rule.channels.join(' and ')} to everyone ${where}${rule.place === 'yellow' ? ' or the red' : ''}`,
  }
  return `When the hazard is ${lower(rule.hazard)}${requirements.join('')}, ${deeds[rule.action]}.`
}
