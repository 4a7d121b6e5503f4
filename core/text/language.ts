/** "es" for "es-MX". */
export function primaryLanguage(tag: string): string {
  return tag.toLowerCase().replace(/[-_].*/s, '')
}

/** The item in the first of these languages that there is one in: the very language, or another region's form of it. */
export function inLanguageOf<T extends { language: string }>(
  items: readonly T[],
  ...tags: readonly string[]
): T | undefined {
  for (const tag of tags) {
    const found =
      items.find(({ language }) => language.toLowerCase() === tag.toLowerCase()) ??
      items.find(({ language }) => primaryLanguage(language) === primaryLanguage(tag))
    if (found) return found
  }
  return undefined
}
