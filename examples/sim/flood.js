/** The simplest protocol there is: whoever gets the payload sends it to all its other neighbours. */
export default function flood(host) {
  const links = new Set()
  const seen = new Set()
  const spread = (payload, from) => {
    if (seen.has(payload.id)) return
    seen.add(payload.id)
    host.delivered(payload.id)
    for (const link of links) if (link !== from) link.send(payload, payload.data.length)
  }
  for (const peer of host.contacts) host.dial(peer)
  return {
    linked: (link) => links.add(link),
    received: (link, payload) => spread(payload, link),
    release: (payload) => spread(payload),
  }
}
