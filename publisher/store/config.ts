import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { z } from 'zod'
import { parseOrRefuse } from '../../core/refusal.ts'
import { decodeText } from '../../core/text/decode.ts'
import { parseJson } from '../../core/text/json.ts'
import { writePrivateFile } from '../../node/private-file.ts'

export const CONFIG_FILE = 'tocsin.json'

export const ROOT_FILE = 'root-key.json'
export const PUBLISHER_FILE = 'publisher-key.json'
export const SECRETS_FILE = 'secrets-key.json'

export const DEFAULT_KEEP_DAYS = 90

const text = z.string().max(2000)
const list = z.union([text, z.array(text).max(64)])

/** How one machine runs its publisher. Each is named as its flag is, and is checked as its flag is. */
export const configFile = z
  .strictObject({
    database: text,
    http: text,
    'public-url': text,
    listen: list,
    announce: list,
    'tls-cert': text,
    'tls-key': text,
    'trust-proxy': list,
    'max-callers': z.union([z.number(), text]),
    metrics: text,
    log: text,
    'keep-days': z.union([z.number(), text]),
  })
  .partial()

export type Config = z.infer<typeof configFile>

export function readConfig(folder: string): Config {
  const path = join(folder, CONFIG_FILE)
  if (!existsSync(path)) return {}
  return parseOrRefuse(configFile, parseJson(decodeText(readFileSync(path), path).text, path), path)
}

export function changeConfig(folder: string, change: Config): void {
  writePrivateFile(join(folder, CONFIG_FILE), configFile, { ...readConfig(folder), ...change })
}

export interface Endpoint {
  host: string
  port: number
}

/** Where and how a publisher serves, once flags, environment and file have had their say. */
export interface Serving {
  http: Endpoint
  listen: string[]
  announce?: string[]
  /** Where clients reach the API, if not at `http`. */
  publicUrl?: string
  tls?: { cert: Buffer; key: Buffer }
  /** The addresses and ranges whose X-Forwarded-For is believed. */
  trustProxy?: string[]
  maxCallers?: number
  metrics?: Endpoint
  keepDays?: number
}
