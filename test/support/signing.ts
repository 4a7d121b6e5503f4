import { execFileSync, spawnSync } from 'node:child_process'
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { scratch } from './folders.ts'

/** A certificate and its key from OpenSSL, with their paths. It signs itself unless it has an `issuer`. */
export function certificateFor(name, { issuer = undefined, authority = false, rsa = false } = {}) {
  const folder = scratch()
  const [keyPath, path] = [join(folder, 'key.pem'), join(folder, 'certificate.pem')]
  const args = [
    ...['req', '-x509', '-nodes', '-days', '2', '-subj', `/CN=${name}`, '-keyout', keyPath, '-out', path],
    ...['-newkey', ...(rsa ? ['rsa:2048'] : ['ec', '-pkeyopt', 'ec_paramgen_curve:P-256'])],
    ...['-addext', `basicConstraints=critical,CA:${authority ? 'TRUE' : 'FALSE'}`],
    ...['-addext', 'subjectAltName=IP:127.0.0.1'],
    ...(issuer ? ['-CA', issuer.path, '-CAkey', issuer.keyPath] : []),
  ]
  execFileSync('openssl', args, { stdio: 'pipe' })
  const certificates = readFileSync(path, 'utf8') + (issuer?.certificates ?? '')
  return { path, keyPath, certificates, key: readFileSync(keyPath, 'utf8') }
}

/** The verdict of xmlsec1 on a document's first signature. With no `trusted` certificate, any will do. */
export function xmlsecVerifies(xml, trusted = undefined) {
  const path = join(scratch(), 'alert.xml')
  writeFileSync(path, xml)
  const trust = trusted ? ['--trusted-pem', trusted.path] : ['--insecure']
  return (
    spawnSync('xmlsec1', ['--verify', '--enabled-reference-uris', 'empty,same-doc', ...trust, path])
      .status === 0
  )
}
