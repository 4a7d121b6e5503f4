import type { Command } from 'commander'
import { defineKitVerb } from '../kit.ts'

export function define(command: Command): void {
  defineKitVerb(command, 'policy')
}
