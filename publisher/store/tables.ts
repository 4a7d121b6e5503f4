/**
 * The schema as the migrations leave it. Times are milliseconds since 1970.
 * Each folder adds its own tables by declaration merging, and no other folder queries those.
 */
export interface Tables {
  counters: {
    /** `roll` counts changes to what is revoked, and `kit` those to the catalog. */
    name: 'directory' | 'organization' | 'sequence' | 'roll' | 'people' | 'kit' | 'audit' | 'import'
    value: number
  }
  settings: { name: string; value: string }
}
