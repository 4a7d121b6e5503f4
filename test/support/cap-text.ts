/** A made-up alert as XML. Each field is the text of that element, and `extra` is added to the <info>. */
export function capText({ area = '<circle>34.06,-117.65 50</circle>', extra = '', ...given } = {}) {
  const time = (offsetMs) => `${new Date(Date.now() + offsetMs).toISOString().slice(0, 19)}-00:00`
  const fields = {
    identifier: 'a1',
    sender: 'office@example.org',
    sent: time(0),
    status: 'Actual',
    msgType: 'Alert',
    scope: 'Public',
    category: 'Met',
    event: 'Flood',
    urgency: 'Immediate',
    severity: 'Severe',
    certainty: 'Likely',
    expires: time(3_600_000),
    headline: 'Flood warning',
    ...given,
  }
  const elements = (names) =>
    names
      .split(' ')
      .flatMap((name) => (fields[name] === undefined ? [] : `<${name}>${fields[name]}</${name}>\n`))
      .join('')
  const info = elements(
    'language category event responseType urgency severity certainty onset expires headline description web',
  )
  const where = area === null ? '' : `<area><areaDesc>The valley</areaDesc>${area}</area>\n`
  return `<alert xmlns="urn:oasis:names:tc:emergency:cap:1.2">\n${elements('identifier sender sent status msgType scope addresses references')}<info>\n${info}${extra}${where}</info>\n</alert>`
}

export const geocode = (name, value) =>
  `<geocode><valueName>${name}</valueName><value>${value}</value></geocode>`
