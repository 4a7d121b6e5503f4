import { useSyncExternalStore } from 'react'

function onMove(listener: () => void): () => void {
  addEventListener('hashchange', listener)
  return () => removeEventListener('hashchange', listener)
}

function decoded(part: string): string {
  try {
    return decodeURIComponent(part)
  } catch {
    return part
  }
}

/** The parts of the address after "#/". */
export function usePlace(): string[] {
  return useSyncExternalStore(onMove, () => location.hash)
    .slice(2)
    .split('/')
    .map(decoded)
}

export function link(...parts: string[]): string {
  return `#/${parts.map(encodeURIComponent).join('/')}`
}

export function go(...parts: string[]): void {
  location.hash = link(...parts)
}

/** The publisher's address, as this browser reaches it. */
export const HERE = new URL('.', location.href).href
