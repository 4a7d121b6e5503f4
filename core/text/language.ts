/** "es" for "es-MX". */
export function primaryLanguage(tag: string): string {
  return tag.toLowerCase().replace(/[-_].*/s, '')
}
