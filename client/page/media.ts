const SHOWN_TYPES = /^(image\/(png|jpeg|gif|webp)|audio\/(mpeg|wav|ogg)|video\/(mp4|webm))$/

/** The element that shows an attachment. One of any other type could run script, and is only ever saved. */
export function playerOf(mediaType: string): 'img' | 'audio' | 'video' | undefined {
  if (!SHOWN_TYPES.test(mediaType)) return undefined
  if (mediaType.startsWith('image/')) return 'img'
  return mediaType.startsWith('audio/') ? 'audio' : 'video'
}

/** The type under which a browser may be given an attachment. */
export function safeTypeOf(mediaType: string): string {
  return playerOf(mediaType) ? mediaType : 'application/octet-stream'
}
