// Keeps the page, so that it opens while its publisher is gone, and brings it up when a notification is clicked.
const CACHE = 'tocsin.peer.1'
const FILES = ['./', 'peer.js', 'peer.css', 'icon.svg'].map((name) => new URL(name, location.href).href)
/** A publisher that is swamped or unreachable is not waited for longer. */
const TIMEOUT_MS = 3000

/** The worker's types cannot be loaded beside a page's.
 * @typedef {Event & { request: Request, notification: Notification, waitUntil(work: Promise<unknown>): void, respondWith(answer: Promise<Response>): void }} WorkerEvent
 * @type {{ addEventListener(name: string, listener: (event: WorkerEvent) => void): void, skipWaiting(): Promise<void>,
 *   clients: { matchAll(options: object): Promise<{ url: string, focus(): Promise<unknown> }[]>, openWindow(url: string): Promise<unknown> } }} */
const worker = /** @type {never} */ (self)

worker.addEventListener('install', (event) => {
  event.waitUntil(
    caches
      .open(CACHE)
      .then((cache) => cache.addAll(FILES))
      .then(() => worker.skipWaiting()),
  )
})

worker.addEventListener('fetch', (event) => {
  const url = event.request.url.replace(/[?#].*/, '')
  if (FILES.includes(url)) event.respondWith(freshOrKept(url))
})

worker.addEventListener('notificationclick', (event) => {
  event.notification.close()
  event.waitUntil(bringUp())
})

/** @param {string} url */
async function freshOrKept(url) {
  const cache = await caches.open(CACHE)
  try {
    const response = await fetch(url, { signal: AbortSignal.timeout(TIMEOUT_MS) })
    if (response.ok) await cache.put(url, response)
  } catch {}
  return (await cache.match(url)) ?? fetch(url)
}

async function bringUp() {
  const home = new URL('./', location.href).href
  const windows = await worker.clients.matchAll({ type: 'window', includeUncontrolled: true })
  await (windows.find(({ url }) => url.startsWith(home))?.focus() ?? worker.clients.openWindow(home))
}
