// The role that a group of single sign-on gets, as one line.

import { Refusal } from '../refusal.ts'
import { quoted } from './plain.ts'

interface Grant {
  group: string
  role: string
  organization?: string
}

/** It is parted at the last equals sign, since a directory's names for groups hold some. */
export function readGrant(line: string): Grant {
  const at = line.lastIndexOf('=')
  if (at < 1)
    throw new Refusal(`${quoted(line)}: write it like GROUP=operator, or GROUP=manager:ORGANIZATION`)
  const [role = '', ...rest] = line.slice(at + 1).split(':')
  return {
    group: line.slice(0, at).trim(),
    role: role.trim(),
    organization: rest.join(':').trim() || undefined,
  }
}

export function writeGrant({ group, role, organization }: Grant): string {
  return `${group}=${role}${organization ? `:${organization}` : ''}`
}
