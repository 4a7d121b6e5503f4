import type { Part } from '../part.ts'

export const outbox: Part = async () => ({})
