import { chromium } from 'playwright-core'
import { build } from 'vite'
import { expect, onTestFinished, test } from 'vitest'
import { toDocument } from '../../core/mxml/profile.ts'
import { newAuthority } from '../support/authority.ts'
import { gasLeak, NOW_MS, segmentsOf } from '../support/mobile-alerts.ts'
import { needsTool } from '../support/needs.ts'

test('in a browser, tocsin/mxml codes as it does in Node, and its handset verifies and shows an alert', async (context) => {
  const browser = await chromium.launch({ executablePath: needsTool(context, 'chromium') })
  onTestFinished(() => browser.close())
  const lib = { entry: 'core/mxml/index.ts', name: 'mxml', formats: ['iife'] }
  const [{ output }] = await build({
    configFile: false,
    logLevel: 'silent',
    build: { lib, write: false, minify: false },
  })
  const page = await browser.newPage()
  await page.addScriptTag({ content: output[0].code })
  const authority = newAuthority()
  const given = {
    document: toDocument(gasLeak()),
    signed: segmentsOf(gasLeak(), { authority }).join('\n'),
    keys: [[...authority.root], [...authority.signer.publicKey]],
    nowMs: NOW_MS,
  }
  const result = await page.evaluate(({ document, signed, keys, nowMs }) => {
    const [root, key] = keys.map((each) => Uint8Array.from(each))
    const { encode, Handset } = globalThis.mxml
    return [
      encode(document).segments,
      new Handset({ publishers: { root, keys: [key] } }).receive(signed, nowMs),
    ]
  }, given)
  expect(result).toEqual([segmentsOf(gasLeak()), [{ event: 'alert', alert: gasLeak(), verified: true }]])
})
