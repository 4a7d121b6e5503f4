import { execFileSync, spawnSync } from 'node:child_process'
import { mkdirSync, rmSync, writeFileSync } from 'node:fs'
import { onTestFinished } from 'vitest'
import { needs, needsTool } from './needs.ts'

let made = 0

/**
 * A little internet of network namespaces, with no route to anything else. Its "public" addresses are
 * from a range that is kept for examples. `names` are what every host resolves.
 */
export function littleInternet(context, names = {}) {
  const [ip, nft] = [needsTool(context, 'ip'), needsTool(context, 'nft')]
  // Chromium ends the name of a STUN server in a dot.
  const hosts = Object.entries({ localhost: '127.0.0.1', ...names }).map(
    ([name, at]) => `${at} ${name} ${name}.\n`,
  )

  const namespace = () => {
    const name = `tocsin-${process.pid}-${made++}`
    needs(
      context,
      spawnSync(ip, ['netns', 'add', name]).status === 0,
      'making a network namespace takes root',
    )
    mkdirSync(`/etc/netns/${name}`, { recursive: true })
    writeFileSync(`/etc/netns/${name}/hosts`, hosts.join(''))
    writeFileSync(`/etc/netns/${name}/resolv.conf`, 'nameserver 127.0.0.1\n')
    onTestFinished(() => {
      spawnSync(ip, ['netns', 'delete', name])
      rmSync(`/etc/netns/${name}`, { recursive: true })
    })
    const run = (args, input) =>
      execFileSync(ip, ['netns', 'exec', name, ...args], { input, encoding: 'utf8' })
    const configure = (...lines) => execFileSync(ip, ['-n', name, '-batch', '-'], { input: lines.join('\n') })
    configure('link set lo up')
    const rules = (text) => run([nft, '-f', '-'], `flush ruleset\n${text}\n`)
    return { name, prefix: [ip, 'netns', 'exec', name], run, configure, rules }
  }

  /** A new host, plugged into the bridge of another. */
  const plugInto = (owner, address, gateway) => {
    const host = namespace()
    const port = `port${made}`
    owner.configure(
      `link add ${port} type veth peer name wire netns ${host.name}`,
      `link set ${port} master bridge0 up`,
    )
    host.configure(`address add ${address}/24 dev wire`, 'link set wire up')
    if (gateway) host.configure(`route add default via ${gateway}`)
    return { ...host, address }
  }
  const addBridge = (owner) =>
    owner.configure('link add bridge0 type bridge mcast_snooping 0', 'link set bridge0 up')

  const backbone = namespace()
  addBridge(backbone)
  let sites = 0

  return {
    server: (address) => plugInto(backbone, address),

    /** A private network behind a masquerading router. `lets` is what it forwards: `all`, `tcp` or `nothing`. */
    site(address, lets = 'all') {
      const router = plugInto(backbone, address)
      const subnet = `192.168.${++sites}`
      addBridge(router)
      router.configure(`address add ${subnet}.1/24 dev bridge0`)
      router.run(['sh', '-c', 'echo 1 > /proc/sys/net/ipv4/ip_forward'])
      const out = { all: 'accept', tcp: 'meta l4proto tcp accept', nothing: 'drop' }[lets]
      router.rules(`table ip router {
        counter fetched {}
        counter udp_in {}
        counter strayed {}
        chain arriving { type filter hook prerouting priority -300; iifname "wire" counter name "fetched";
          iifname "wire" meta l4proto udp counter name "udp_in";
          iifname "bridge0" ip daddr 192.168.0.0/16 ip daddr != ${subnet}.0/24 counter name "strayed"; }
        chain in { type filter hook input priority 0; iifname "wire" ct state new drop; }
        chain through { type filter hook forward priority 0; policy drop;
          iifname "bridge0" oifname "bridge0" accept; ct state established accept; iifname "bridge0" ${out}; }
        chain out { type nat hook postrouting priority 100; oifname "wire" masquerade; }
      }`)
      let desks = 1
      const counted = (name) =>
        JSON.parse(router.run([nft, '-j', 'list', 'counter', 'ip', 'router', name])).nftables[1].counter.bytes
      return {
        router,
        gateway: `${subnet}.1`,
        desk: () => plugInto(router, `${subnet}.${++desks}`, `${subnet}.1`),
        /** All bytes that have come in from outside, and those of them that were UDP. */
        fetchedBytes: () => counted('fetched'),
        udpBytes: () => counted('udp_in'),
        /** What its desks have sent to other sites' private addresses. */
        strayBytes: () => counted('strayed'),
      }
    },
  }
}
