// The settings of a publisher's machine. A flag beats the environment, which beats the file.

import { readFileSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { createSecureContext } from 'node:tls'
import { type Command, Option } from 'commander'
import ipaddr from 'ipaddr.js'
import { messageOf, Refusal } from '../core/refusal.ts'
import { listenAddresses } from '../node/addresses.ts'
import { publisherUrl } from '../node/publisher-api.ts'
import type { Config, Endpoint, Serving } from '../publisher/index.ts'
import { CONFIG_FILE, configFile, DEFAULT_KEEP_DAYS, readConfig } from '../publisher/index.ts'
import { type ListenOptions, listens } from './listening.ts'
import type { LocalOptions } from './options.ts'
import { dataOption, jsonOption, parsed, repeated } from './options.ts'

export type ServingOptions = LocalOptions &
  ListenOptions &
  Pick<Serving, 'http' | 'publicUrl' | 'trustProxy' | 'metrics' | 'keepDays'> & {
    tlsCert?: string
    tlsKey?: string
    log: 'text' | 'json'
  }

export function serves(command: Command): Command {
  return listens(command, 'TCP and WebSockets on the two ports after the HTTP port')
    .addOption(
      new Option('--http <host:port>', 'where the API listens; port 0 picks a free one')
        .argParser(parsed(parseEndpoint))
        .default({ host: '127.0.0.1', port: 7470 }, '127.0.0.1:7470'),
    )
    .option(
      '--public-url <url>',
      'where clients reach the API, if not there',
      parsed((text) => publisherUrl(text, true)),
    )
    .option('--tls-cert <file>', 'serve HTTPS with this certificate chain, in PEM')
    .option('--tls-key <file>', "the certificate's private key")
    .option(
      '--trust-proxy <address>',
      'believe X-Forwarded-For from this address or range (repeatable)',
      repeated(parseRange),
    )
    .option('--metrics <host:port>', 'serve /metrics there, with no login', parsed(parseEndpoint))
    .addOption(new Option('--log <format>', 'on standard error').choices(['text', 'json']).default('text'))
    .option(
      '--keep-days <n>',
      'prune bundles and receipts this long after expiry',
      parsed(parseDays),
      DEFAULT_KEEP_DAYS,
    )
    .addOption(dataOption())
    .addOption(jsonOption())
    .addHelpText(
      'after',
      `\nEach setting may also be in the environment (TOCSIN_HTTP) or in the data folder's ${CONFIG_FILE}.`,
    )
    .hook('preAction', fillIn)
}

function fillIn(command: Command): void {
  const folder: string = command.getOptionValue('data')
  const file = readConfig(folder)
  for (const option of command.options) {
    const [name, attribute] = [option.name(), option.attributeName()]
    if (
      !(name in configFile.shape) ||
      command.getOptionValueSource(attribute) === 'cli' ||
      name === 'database'
    )
      continue
    const variable = `TOCSIN_${name.toUpperCase().replaceAll('-', '_')}`
    const given = process.env[variable]
    const texts = given ? given.split(',') : [file[name as keyof Config] ?? []].flat().map(String)
    let value: unknown
    try {
      for (const text of texts)
        value = option.parseArg?.(text.trim(), value) ?? given ?? resolve(folder, text)
    } catch (error) {
      throw new Refusal(
        `${given ? variable : `${join(folder, CONFIG_FILE)}: "${name}"`}: ${messageOf(error)}`,
      )
    }
    if (value !== undefined) command.setOptionValue(attribute, value)
  }
}

export function servingOf(options: ServingOptions): Serving {
  const { http, announce, publicUrl, trustProxy, metrics, keepDays } = options
  const listen = options.listen ?? listenAddresses(http.host, http.port && http.port + 1)
  return { http, listen, announce, publicUrl, trustProxy, metrics, keepDays, tls: readTls(options) }
}

function readTls({ tlsCert, tlsKey }: ServingOptions): Serving['tls'] {
  if (!tlsCert && !tlsKey) return undefined
  if (!tlsCert || !tlsKey) throw new Refusal('--tls-cert and --tls-key go together')
  try {
    const tls = { cert: readFileSync(tlsCert), key: readFileSync(tlsKey) }
    createSecureContext(tls)
    return tls
  } catch (error) {
    throw new Refusal(
      `${tlsCert} and ${tlsKey} are not a certificate and its key in PEM: ${messageOf(error)}`,
    )
  }
}

function parseEndpoint(text: string): Endpoint {
  const [, host, port] = /^(?:\[?([\w.:-]+?)\]?)?:(\d{1,5})$/.exec(text) ?? []
  if (port === undefined || Number(port) > 65_533) throw new Refusal('Write it like 127.0.0.1:7470.')
  return { host: host ?? '127.0.0.1', port: Number(port) }
}

function parseRange(text: string): string {
  if (ipaddr.isValid(text) || ipaddr.isValidCIDR(text)) return text
  throw new Refusal('Write it like 127.0.0.1 or 10.0.0.0/8.')
}

function parseDays(text: string): number {
  if (!/^[1-9]\d{0,4}$/.test(text)) throw new Refusal('Write a whole number of days, from 1 to 99999.')
  return Number(text)
}
