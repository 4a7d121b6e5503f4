declare module 'shpjs' {
  /** GeoJSON geometries, in WGS 84 if `projection` is the text of a .prj that it knows. */
  export function parseShp(shapes: Uint8Array, projection?: Uint8Array): unknown[]
  export function parseDbf(table: Uint8Array, encoding?: string): Record<string, unknown>[]
}
