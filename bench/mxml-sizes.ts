// The size of every real alert by each method, beside deflate. Sizes do not depend on the machine.

import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { deflateRawSync } from 'node:zlib'
import { table } from '../cli/output.ts'
import { writeXml } from '../core/mxml/document.ts'
import { encode, METHODS } from '../core/mxml/message.ts'
import { type ReadDocument, readDocument } from '../core/mxml/read.ts'
import { childrenOf } from '../core/mxml/rules.ts'
import { toSegments } from '../core/mxml/segments.ts'

const folder = resolve(process.argv[2] ?? join(process.env.TOCSIN_SHARED ?? '../shared', 'data/cap/real'))
if (!existsSync(folder)) {
  console.error(`${folder}: there is no such folder. Name a folder of CAP alerts, or set TOCSIN_SHARED.`)
  process.exit(1)
}

interface Size {
  bytes: number
  segments: number
}

/** Deflate gets the same fields, without layout, and pays for no header. */
function sizesOf({ document, codepage }: ReadDocument): Record<string, Size> {
  const xml = Buffer.from(
    writeXml(document, codepage)
      .replace(/^<\?.*\n/, '')
      .replace(/>\n *</g, '><'),
  )
  const sized = (data: Uint8Array): Size => ({
    bytes: data.length,
    segments: toSegments(data, 90, 'gsm').length,
  })
  const dictionary = Buffer.from(codepage.primer)
  return {
    XML: { bytes: xml.length, segments: Math.ceil(xml.length / 90) },
    deflate: sized(deflateRawSync(xml, { level: 9 })),
    'deflate, same primer': sized(deflateRawSync(xml, { level: 9, dictionary })),
    ...Object.fromEntries(
      METHODS.toReversed().map((method) => {
        const { message, segments } = encode(document, { codepage, method })
        return [method, { bytes: message.length, segments: segments.length }]
      }),
    ),
  }
}

function median(values: number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1] ?? 0
}

const alerts = readdirSync(folder, { recursive: true, withFileTypes: true })
  .filter((entry) => entry.isFile())
  .map(({ parentPath, name }) => readDocument(readFileSync(join(parentPath, name)), { name }))
  .filter(({ document }) => childrenOf(document, 'info').length > 0)
  .map(sizesOf)

const total = (method: string): number => alerts.reduce((sum, sizes) => sum + (sizes[method]?.bytes ?? 0), 0)
const rows = Object.keys(alerts[0] ?? {}).map((method) => {
  const sizes = alerts.flatMap((each) => each[method] ?? [])
  const smallest = alerts.filter((each) =>
    Object.values(each).every(({ bytes }) => bytes >= (each[method]?.bytes ?? 0)),
  )
  return [
    method,
    total(method),
    median(alerts.map((each) => (each[method]?.bytes ?? 0) / (each.deflate?.bytes ?? 1))).toFixed(2),
    median(sizes.map(({ bytes }) => bytes)),
    median(sizes.map(({ segments }) => segments)),
    sizes.filter(({ segments }) => segments <= 15).length,
    smallest.length,
  ].map(String)
})
const head = [
  'Method',
  'Bytes in all',
  'Median ratio',
  'Median bytes',
  'Median segments',
  'Within 15 segments',
  'Smallest',
]
console.log([`${alerts.length} alerts with an info`, ...table([head, ...rows])].join('\n'))
