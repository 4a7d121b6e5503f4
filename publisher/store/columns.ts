import type { ColumnDefinitionBuilder } from 'kysely'

// Constraints, as migrations write them.

type Column = (column: ColumnDefinitionBuilder) => ColumnDefinitionBuilder

export const key: Column = (column) => column.notNull().primaryKey()
export const required: Column = (column) => column.notNull()
export const unique: Column = (column) => column.notNull().unique()
export const refers =
  (target: string): Column =>
  (column) =>
    column.notNull().references(target)
