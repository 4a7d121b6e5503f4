import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { chmodSync, existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { expect, onTestFinished } from 'vitest'
import { scratch } from './folders.ts'
import { needsTool } from './needs.ts'

function daemon([program, ...args]) {
  const child = spawn(program, args, { stdio: ['ignore', 'ignore', 'inherit'] })
  const closed = once(child, 'exit')
  onTestFinished(() => child.kill('SIGKILL') && closed.then(() => {}))
}

function certify(context, folder, options) {
  const make =
    'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key.pem -out fullchain.pem'
  execFileSync(needsTool(context, 'openssl'), `${make} ${options}`.split(' '), {
    cwd: folder,
    stdio: 'ignore',
  })
  return join(folder, 'fullchain.pem')
}

/** The first block of that language in the manual that holds these words. */
export function fromManual(language, words = '') {
  const blocks = readFileSync('docs/deploy.md', 'utf8').matchAll(
    new RegExp(`\`\`\`${language}\n(.*?)\`\`\``, 'gs'),
  )
  return Array.from(blocks, ([, block]) => block).find((block) => block.includes(words))
}

/** Runs the manual's nginx site, with its ports on loopback if others are given. Returns the file of its certificate. */
export async function startNginx(context, { ports = undefined, prefix = [] }) {
  const folder = scratch()
  const certificate = certify(
    context,
    folder,
    '-subj /CN=eoc -addext subjectAltName=IP:127.0.0.1,DNS:eoc.example.org',
  )
  const site = fromManual('nginx')
    .replace(/\b(7470|7472|443)\b/g, (port) =>
      !ports ? port : port === '443' ? `127.0.0.1:${ports[port]}` : ports[port],
    )
    .replaceAll('/etc/ssl/eoc', folder)
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map(
    (use) => `${use}_temp_path ${use};`,
  )
  const file = join(folder, 'nginx.conf')
  writeFileSync(
    file,
    `daemon off; master_process off; pid pid; events {} http { ${temporary.join(' ')} ${site} }`,
  )
  daemon([...prefix, needsTool(context, 'nginx'), '-p', folder, '-c', file, '-e', join(folder, 'error.log')])
  await expect.poll(() => existsSync(join(folder, 'pid'))).toBe(true)
  return certificate
}

/**
 * Squid as schools run it: with a password, and to port 443 only. With `reads` it opens TLS under an
 * authority of its own, and then lets no WebSocket through. `reads` is the certificate that it believes.
 */
export async function startSquid(
  context,
  { host, port = 3128, prefix = [], reads = undefined, tlsPort = 443 },
) {
  // Squid gives up root, so its folder cannot be inside the test's own.
  const folder = mkdtempSync(join(tmpdir(), 'tocsin-squid-'))
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }))
  const authority = certify(context, folder, '-subj /CN=District')
  const hash = execFileSync(needsTool(context, 'openssl'), ['passwd', '-apr1', 'p@ss word'], {
    encoding: 'utf8',
  })
  writeFileSync(join(folder, 'passwords'), `desk:${hash}`)
  if (reads) writeFileSync(join(folder, 'believed.pem'), readFileSync(reads))
  const bump = `ssl-bump tls-cert=${authority} tls-key=${folder}/key.pem generate-host-certificates=on
sslcrtd_program /usr/lib/squid/security_file_certgen
sslcrtd_children 1 startup=1
ssl_bump stare all
ssl_bump bump all
tls_outgoing_options cafile=${folder}/believed.pem`
  writeFileSync(
    join(folder, 'squid.conf'),
    `http_port ${host}:${port} ${reads ? bump : ''}
auth_param basic program /usr/lib/squid/basic_ncsa_auth ${folder}/passwords
auth_param basic casesensitive on
acl known proxy_auth REQUIRED
acl tls port ${tlsPort}
http_access deny CONNECT !tls
http_access allow known
http_access deny all
cache deny all
pinger_enable off
visible_hostname proxy
dns_nameservers 127.0.0.1
pid_filename none
cache_log ${folder}/cache.log
access_log stdio:${folder}/access.log
`,
  )
  chmodSync(folder, 0o777)
  chmodSync(join(folder, 'key.pem'), 0o644)
  daemon([
    ...prefix,
    needsTool(context, 'squid'),
    '-N',
    '-n',
    `tocsin${process.pid}x${port}`,
    '-f',
    join(folder, 'squid.conf'),
  ])
  const read = (name) => (existsSync(join(folder, name)) ? readFileSync(join(folder, name), 'utf8') : '')
  await expect.poll(() => read('cache.log')).toMatch(/Accepting/)
  return { url: `http://desk:p%40ss%20word@${host}:${port}`, authority, log: () => read('access.log') }
}
