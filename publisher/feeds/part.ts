import type { Part } from '../part.ts'

export const feeds: Part = async () => ({})
