import type { Part } from '../part.ts'

export const cell: Part = async () => ({})
