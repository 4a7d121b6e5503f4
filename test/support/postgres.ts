import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import pg from 'pg'
import { freePort } from './gateways.ts'

const DEBIAN = '/usr/lib/postgresql'
const version = existsSync(DEBIAN) ? Math.max(...readdirSync(DEBIAN).map(Number)) : 0
const program = (name) => join(DEBIAN, String(version), 'bin', name)

export const hasPostgres = existsSync(program('initdb'))
export const NO_POSTGRES = "Debian's postgresql is not installed"

/** PostgreSQL will not run as root. */
function owner() {
  const id = (flag) => Number(execFileSync('id', [flag, 'nobody']))
  return process.getuid() === 0 ? { uid: id('-u'), gid: id('-g') } : {}
}

/** A cluster of its own on loopback. The caller must `remove` it. */
export async function startCluster() {
  const folder = mkdtempSync(join(tmpdir(), 'tocsin-postgres-'))
  const as = { ...owner(), cwd: folder }
  if (as.uid) chownSync(folder, as.uid, as.gid)
  const init = ['-D', folder, '-U', 'tocsin', '-A', 'trust', '-E', 'UTF8', '--no-locale', '--no-sync']
  execFileSync(program('initdb'), init, as)
  const port = await freePort()
  const urlOf = (name) => `postgres://tocsin:hidden-word@127.0.0.1:${port}/${name}`
  const settings = ['listen_addresses=127.0.0.1', 'unix_socket_directories=', 'fsync=off', `port=${port}`]
  let [server, made] = [null, 0]
  const cluster = {
    async query(text, url = urlOf('postgres')) {
      const client = new pg.Client(url)
      await client.connect()
      return client.query(text).finally(() => client.end())
    },
    async start() {
      const args = ['-D', folder, ...settings.flatMap((each) => ['-c', each])]
      server = spawn(program('postgres'), args, { ...as, stdio: 'ignore' })
      while (!(await cluster.query('select 1').catch(() => false))) {
        if (server.exitCode !== null) throw new Error('PostgreSQL did not start')
        await sleep(25)
      }
    },
    /** As in a crash. */
    async stop() {
      if (server.exitCode === null && server.kill('SIGQUIT')) await once(server, 'exit')
    },
    /** Returns its URL. */
    async newDatabase() {
      const name = `store${++made}`
      await cluster.query(`create database ${name}`)
      return urlOf(name)
    },
    async remove() {
      await cluster.stop()
      rmSync(folder, { recursive: true, force: true })
    },
  }
  await cluster.start()
  return cluster
}
