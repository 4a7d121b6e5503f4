// A surface is a set of promises, each one line of text. A later version must keep every line, and may add more.

import { execFile } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { promisify } from 'node:util'

/** Runs a module under the package at `root`, where it can import "tocsin/…", and returns the JSON that it prints. */
export async function evaluate(root, code, { node = [] } = {}) {
  const args = [...node, '--input-type=module', '--eval', code]
  return JSON.parse((await promisify(execFile)(process.execPath, args, { cwd: root })).stdout)
}

/** One process reads every help page, by running the program's entry afresh. A process for each takes a minute. */
const READ_HELP = String.raw`
  const [write, pages] = [process.stdout.write.bind(process.stdout), {}]
  process.stdout.setMaxListeners(0)
  process.setMaxListeners(0)
  async function read(words) {
    let text = ''
    process.stdout.write = (part) => Boolean((text += part))
    process.argv = [process.execPath, 'tocsin', ...words, '--help']
    await import('./dist/cli/main.js?' + words.join('+'))
    pages[['tocsin', ...words].join(' ')] = text
    const lists = text.split('\n\n').filter((part) => !/^(Usage|Options|Arguments|Examples?):/.test(part))
    for (const [, verb] of lists.join('\n').matchAll(/^ {2}([a-z][\w-]*)(?: [[<]\S+)* {2,}\S/gm))
      if (verb !== 'help') await read([...words, verb])
  }
  await read([])
  write(JSON.stringify(pages))`

export async function verbsOf(root) {
  return Object.entries(await evaluate(root, READ_HELP)).flatMap(([verb, help]) => {
    const operands = /^Usage: .*/.exec(help)[0].match(/[[<](?!options|command)\S+/g) ?? []
    const options = help.split(/\n(?= {2}-)|\n\n/).filter((part) => part.startsWith('  -'))
    return [
      `${verb}: exists`,
      `${verb}: needs ${operands.filter((each) => each[0] === '<').length} operands`,
      ...operands.map(
        (each, at) => `${verb}: takes operand ${at + 1}${each.includes('...') ? ' and more' : ''}`,
      ),
      ...options.flatMap((option) => {
        const [, flags, value] = /^ {2}(-[\w-]+(?:, -[\w-]+)?)( [[<])?/.exec(option)
        const words = option.replace(/\s+/g, ' ')
        const choices = /choices: ((?:"[^"]*"(?:, )?)+)/.exec(words)?.[1].match(/"[^"]*"/g) ?? []
        const variable = /env: (\w+)/.exec(words)?.[1]
        const details = [
          value ? ' VALUE' : '',
          ...choices.map((each) => ` ${each}`),
          ...(variable ? [` $${variable}`] : []),
        ]
        return flags.split(', ').flatMap((flag) => details.map((detail) => `${verb}: ${flag}${detail}`))
      }),
    ]
  })
}

export async function exportsOf(root) {
  const { exports, bin } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'))
  const entries = Object.keys(exports).filter((entry) => !entry.endsWith('.json'))
  const code = `const names = []
    for (const entry of ${JSON.stringify(entries.map((each) => each.replace('.', 'tocsin')))})
      for (const [name, value] of Object.entries(await import(entry))) {
        names.push(entry + ': ' + typeof value + ' ' + name)
        for (const method of Object.getOwnPropertyNames(value?.prototype ?? {}))
          if (method !== 'constructor') names.push(entry + ': ' + name + '.' + method)
      }
    console.log(JSON.stringify(names))`
  return [...Object.keys(bin).map((name) => `bin: ${name}`), ...(await evaluate(root, code))]
}

/** Each route with who may call it, and the names that its query and body take. */
export function routesOf(openApi) {
  return Object.entries(openApi.paths).flatMap(([path, methods]) =>
    Object.entries(methods).flatMap(([method, { parameters = [], requestBody, 'x-roles': roles }]) => {
      const body = requestBody?.content['application/json']?.schema ?? {}
      const fields = [body, ...(body.anyOf ?? [])].flatMap(({ properties = {} }) => Object.keys(properties))
      return [
        ...[roles].flat().map((role) => `for ${role}`),
        ...parameters.filter((each) => each.in === 'query').map(({ name }) => `?${name}`),
        ...fields.map((field) => `body.${field}`),
      ].map((promise) => `${method.toUpperCase()} ${path.replace(/{\w+}/g, '{}')}: ${promise}`)
    }),
  )
}

/** The path and type of each value. A null promises only that its field is there. */
function fieldsOf(value, path = '') {
  if (Array.isArray(value)) return [`${path}[]`, ...value.flatMap((each) => fieldsOf(each, `${path}[]`))]
  if (value === null) return [path]
  if (typeof value !== 'object') return [path, `${path} ${typeof value}`]
  return Object.entries(value).flatMap(([key, each]) => fieldsOf(each, `${path}.${key}`))
}

export function answersOf(heard) {
  return heard.flatMap(({ name, value, status, mediaType }) =>
    [...(status ? [`${status} ${mediaType ?? 'empty'}`] : []), ...fieldsOf(value)]
      .filter((promise) => promise !== '' && promise !== ' string')
      .map((promise) => `${name}: ${promise}`),
  )
}

/** The published bytes of each signed and sealed thing. test/core/vectors.test.ts holds the code to that page. */
export function vectorsOf(protocolPage) {
  const block = /## Test vectors.*?```\n(.*?)```/s.exec(protocolPage)[1]
  return block
    .trim()
    .split(/\n(?=\S)/)
    .map((entry) => entry.split(/\s+/))
    .map(([name, ...hex]) => `${name}: ${hex.join('')}`)
}
