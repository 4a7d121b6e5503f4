// What a caller may do within what their role admits them to. Operators may do all of it.

import { Refusal } from '../../core/refusal.ts'
import type { OrganizationPlan } from '../api/index.ts'
import { colleaguesOf, organizationsOf } from '../directory/membership.ts'
import { findPerson } from '../directory/people.ts'
import { type Caller, isOperator } from '../model/roles.ts'
import type { Database } from '../store/index.ts'
import { userOfDevice } from './devices.ts'

/** Setting one up takes no network and no admin, so the rule shuts nobody out on the day. */
export function checkHasSecondFactor({ needsSecondFactor }: Caller, route = ''): void {
  if (needsSecondFactor && route !== '/api/v1/session' && route !== '/api/v1/second-factor')
    throw new Refusal(
      'this network requires a second factor of operators and admins. Log in to the console to set one up.',
      'forbidden',
    )
}

export function checkSelf(caller: Caller, id: string): void {
  if (!isOperator(caller) && caller.name !== id)
    throw new Refusal('you may only see and change your own details', 'forbidden')
}

export async function checkManages(database: Database, caller: Caller, id: string): Promise<void> {
  if (!isOperator(caller) && !(await organizationsOf(database, caller.name)).some((own) => own.id === id))
    throw new Refusal('you do not manage that organization', 'forbidden')
}

/** A category decides which messages one may read. */
export async function checkCategory(
  database: Database,
  caller: Caller,
  id: string,
  category?: string,
): Promise<void> {
  if (category !== undefined && !isOperator(caller) && category !== (await findPerson(database, id)).category)
    throw new Refusal('only an operator may change a category', 'forbidden')
}

/** Tells by their id whether someone is the caller's to see and to put on duty. */
export async function overseenBy(database: Database, caller: Caller): Promise<(person: string) => boolean> {
  if (isOperator(caller)) return () => true
  const colleagues = new Set((await colleaguesOf(database, caller.name)).map(({ id }) => id))
  return (person) => colleagues.has(person)
}

export async function checkDuties(
  database: Database,
  caller: Caller,
  { duties }: OrganizationPlan,
): Promise<void> {
  const oversees = await overseenBy(database, caller)
  const named = Object.values(duties).flatMap(({ deciders, deputies }) => [...deciders, ...deputies])
  const stranger = named.find((id) => !oversees(id))
  if (stranger)
    throw new Refusal(`duties: "${stranger}" is not one of your organizations' people`, 'forbidden')
}

/** Here an operator is like anyone else: only an admin removes another's. */
export async function checkOwnsDevice(database: Database, caller: Caller, key: string): Promise<void> {
  if (
    caller.role !== 'admin' &&
    (caller.kind !== 'user' || (await userOfDevice(database, key)) !== caller.name)
  )
    throw new Refusal('you may only remove your own devices', 'forbidden')
}
