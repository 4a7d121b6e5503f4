import { expect } from 'vitest'
import { tocsinJson } from '../support/cli.ts'

/** Uses a network from outside, and keeps what it was answered. `options` are those of support/cli.ts. */
export function visitor(data, options = {}) {
  const self = {
    data,
    options,
    url: '',
    token: '',
    /** Each is `{ name, value }`. One from a route has its `status` and `mediaType` too. */
    heard: [],
    hear(name, value, more = {}) {
      self.heard.push({ name, value, ...more })
      return value
    },
    /** A verb that needs no data folder. */
    async run(verb, args = [], more = {}) {
      const all = { ...options, env: { TOCSIN_TOKEN: self.token }, ...more }
      return self.hear(`tocsin ${verb}`, await tocsinJson([...verb.split(' '), ...args], all))
    },
    local: (verb, ...args) => self.run(verb, [...args, '--data', data]),
    remote: (verb, ...args) => self.run(verb, [...args, '--to', self.url]),
    /** `route` is like "GET /plans/{id}", and `at` fills its blanks. It must succeed. */
    async call(route, { at = [], query = '', body, token = self.token } = {}) {
      const [method, template] = route.split(' ')
      const values = [at].flat()
      const path = template.replace(/{\w+}/g, () => encodeURIComponent(values.shift()))
      const isJson = body?.constructor === Object
      const response = await fetch(`${self.url}/api/v1${path}?${query}`, {
        method,
        headers: { authorization: `Bearer ${token}`, ...(isJson && { 'content-type': 'application/json' }) },
        body: isJson ? JSON.stringify(body) : body,
      })
      const text = await response.text()
      expect(response.ok, `${route}: ${text}`).toBe(true)
      const mediaType = response.headers.get('content-type')?.split(';')[0]
      const value = mediaType === 'application/json' ? JSON.parse(text) : text
      return self.hear(route, value, { status: response.status, mediaType })
    },
    /** Asks until the answer is as wanted, and keeps only that one. */
    async until(route, request, wanted) {
      const quiet = Object.assign(visitor(data), { url: self.url, token: self.token })
      await expect.poll(() => quiet.call(route, request), { message: route }).toMatchObject(wanted)
      self.heard.push(quiet.heard.at(-1))
      return quiet.heard.at(-1).value
    },
  }
  return self
}
