import { globSync, readFileSync } from 'node:fs'
import { basename } from 'node:path'
import { expect, test } from 'vitest'
import { readCap } from '../../../core/cap/index.ts'
import { withoutMarkup } from '../../../core/text/markup.ts'
import { relayWordings } from '../../../publisher/planning/compose/words.ts'
import { capText } from '../../support/cap-text.ts'
import { needsShared, shared } from '../../support/needs.ts'

test.for([
  ['Leave now.<br>Go north.<BR />\nStay there.', 'Leave now.\nGo north.\nStay there.'],
  ['<p>Leave <b>now</b>.</p>\n<p class="x">Go north.</p>', 'Leave now.\n\nGo north.'],
  ['Take:<ul><li>water<li>pets</ul>Then go.', 'Take:\n\n- water\n- pets\n\nThen go.'],
  ['5&nbsp;m at Orl&eacute;ans &#8211; &lt; 1 h', '5 m at Orléans – < 1 h'],
  ['One&lt;br&gt;two&amp;nbsp;three', 'One\ntwo three'],
  ['<a href="https://example.org/map?a=1&amp;b=2">The map</a>', 'The map (https://example.org/map?a=1&b=2)'],
  ['<a href="https://example.org/">example.org</a>', 'example.org'],
  ['<style>p { color: red }</style><!-- draft -->Go.<script>alert(1)</script>', 'Go.'],
  ['<table><tr><td>Bay</td><td>2 m</td></tr><tr><td>Cape</td><td>1 m</td></tr></table>', 'Bay 2 m\nCape 1 m'],
  ['Waves < 1 m<br>if a<b, ask <help@example.org>', 'Waves < 1 m\nif a<b, ask <help@example.org>'],
  ['Go.<title>Leave now.', 'Go.\nLeave now.'],
  ['Use the <style> exit.', 'Use the exit.'],
  ['Leave &notnow; please', 'Leave &notnow; please'],
])('%j is shown as %j', ([given, shown]) => {
  expect(withoutMarkup(given)).toBe(shown)
})

test.for([
  'waves < 1 m, wind > 50 km/h',
  'HAIL <50MPH   1.00IN\n\n\n&&',
  'pH <a few units> and <unknown>',
  'See <https://example.org/?id=1&copy=2&para=3>',
  'AT&T; R&D',
])('%j stays as it is', (text) => {
  expect(withoutMarkup(text)).toBe(text)
})

test('a warning has the plain words, and the alert as read keeps its own', () => {
  const [{ alert }] = readCap(
    capText({
      headline: 'Flood&amp;nbsp;&lt;b&gt;now&lt;/b&gt;',
      description: '<![CDATA[<p>Waves < 1 m.</p><p>Leave.</p>]]>',
      extra: '<instruction>&lt;p&gt;&lt;/p&gt;</instruction>',
    }),
  )
  expect(alert.info[0].description).toBe('<p>Waves < 1 m.</p><p>Leave.</p>')
  expect(relayWordings(alert.info)).toMatchObject([
    { headline: 'Flood now', instruction: 'Waves < 1 m.\n\nLeave.', description: 'Waves < 1 m.\n\nLeave.' },
  ])
})

test('of the real alerts, only the one with markup changes', (context) => {
  needsShared(context)
  const changed = globSync(shared('cap/real/*/*.xml')).flatMap((path) =>
    readCap(readFileSync(path), path)
      .flatMap(({ alert }) => alert.info)
      .flatMap(({ headline, description, instruction }) => [headline, description, instruction])
      .flatMap((text = '') => (withoutMarkup(text) === text ? [] : [[basename(path), withoutMarkup(text)]])),
  )
  expect(Object.fromEntries(changed)).toEqual({
    'australia.xml': expect.stringMatching(/^ALERT LEVEL: Not Applicable\nLOCATION: 12 Cox Street[^<]*$/),
  })
})
