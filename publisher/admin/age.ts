// Backups in the age format, which the `age` program opens too. They are streamed, since a store may be large.

import {
  closeSync,
  createReadStream,
  createWriteStream,
  existsSync,
  openSync,
  readSync,
  statSync,
} from 'node:fs'
import { Readable } from 'node:stream'
import { pipeline } from 'node:stream/promises'
import { Decrypter, Encrypter } from 'age-encryption'
import { messageOf, Refusal } from '../../core/refusal.ts'

const MAGIC = 'age-encryption.org/v1\n'
const BY_PASSPHRASE = `${MAGIC}-> scrypt `
const MIN_PASSPHRASE_LENGTH = 8
const MAX_RECIPIENTS = 20

/** `recipients` are public keys, as `age-keygen` prints them. */
export type Encryption = { passphrase: string } | { recipients: string[] }

export interface Decryption {
  /** Asked for only if the backup takes one. */
  passphrase?(): Promise<string>
  /** The text of a file from `age-keygen`. */
  identities?: string
}

export function encrypterFor(encryption: Encryption): Encrypter {
  const encrypter = new Encrypter()
  if ('passphrase' in encryption) {
    if (encryption.passphrase.length < MIN_PASSPHRASE_LENGTH)
      throw new Refusal(`the passphrase must have at least ${MIN_PASSPHRASE_LENGTH} characters`)
    encrypter.setPassphrase(encryption.passphrase)
    return encrypter
  }
  if (encryption.recipients.length > MAX_RECIPIENTS)
    throw new Refusal(`a backup has ${MAX_RECIPIENTS} recipients at most`)
  for (const [at, recipient] of encryption.recipients.entries()) {
    try {
      encrypter.addRecipient(recipient.trim())
    } catch {
      // Not quoted, since it may be the secret key.
      throw new Refusal(
        `recipient ${at + 1} is not a public key. Give the one from age-keygen that starts with age1.`,
      )
    }
  }
  return encrypter
}

async function transform(
  from: string,
  to: string,
  cipher: (file: ReadableStream) => Promise<ReadableStream>,
) {
  const source = createReadStream(from)
  try {
    const output = await cipher(Readable.toWeb(source) as ReadableStream)
    await pipeline(output, createWriteStream(to, { mode: 0o600, flush: true }))
  } finally {
    source.destroy()
  }
}

export function encryptFile(encrypter: Encrypter, from: string, to: string): Promise<void> {
  return transform(from, to, (file) => encrypter.encrypt(file))
}

function startsWith(path: string, text: string): boolean {
  if (!existsSync(path) || !statSync(path).isFile()) return false
  const [descriptor, head] = [openSync(path, 'r'), Buffer.alloc(text.length)]
  readSync(descriptor, head)
  closeSync(descriptor)
  return head.toString('latin1') === text
}

export function isAgeFile(path: string): boolean {
  return startsWith(path, MAGIC)
}

export async function decryptFile(
  { passphrase, identities = '' }: Decryption,
  from: string,
  to: string,
): Promise<void> {
  const decrypter = new Decrypter()
  const keys = identities.match(/AGE-SECRET-KEY-[\w-]+/g) ?? []
  const given = startsWith(from, BY_PASSPHRASE) ? await passphrase?.() : undefined
  if (given === undefined && keys.length === 0)
    throw new Refusal(
      `${from}: is encrypted to a public key. Name the file with its secret key, from age-keygen, with --identity.`,
    )
  try {
    if (given === undefined) for (const key of keys) decrypter.addIdentity(key)
    else decrypter.addPassphrase(given)
    await transform(from, to, (file) => decrypter.decrypt(file))
  } catch (error) {
    // A library's complaint about a key may quote it.
    const cause = (error as NodeJS.ErrnoException).syscall
      ? messageOf(error)
      : `the ${given === undefined ? 'key' : 'passphrase'} is wrong, or the file is damaged`
    throw new Refusal(`${from}: cannot be decrypted: ${cause}`)
  }
}
