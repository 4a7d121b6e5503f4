// The keys that devices seal for. They are in the store, so every publisher has them, whichever key it signs with.

import { randomBytes } from 'node:crypto'
import { fromHex } from '../../core/bytes.ts'
import { type Box, boxFromSeed } from '../../core/wire/seal.ts'
import { nodeCrypto } from '../../node/crypto.ts'
import type { Database } from './database.ts'
import { readSetting, settleSetting, writeSetting } from './settings.ts'

const SETTING = 'reply-keys'

/** Every check-in asks for them, and deriving one costs as much as the rest of it. */
let derived = { seeds: '', boxes: [] as Box[] }

async function readSeeds(database: Database): Promise<string> {
  return (await readSetting(database, SETTING)) ?? settleSetting(database, SETTING, newSeed())
}

function newSeed(): string {
  return randomBytes(32).toString('hex')
}

/** The present one first. The others open what was sealed before they were replaced. */
export async function replyBoxes(database: Database): Promise<Box[]> {
  const seeds = await readSeeds(database)
  if (seeds !== derived.seeds)
    derived = { seeds, boxes: seeds.split(' ').map((seed) => boxFromSeed(fromHex(seed), nodeCrypto)) }
  return derived.boxes
}

export async function readReplyKey(database: Database): Promise<Uint8Array> {
  return ((await replyBoxes(database))[0] as Box).publicKey
}

/** Whoever stole a publisher's key may have a copy of its store too. */
export async function replaceReplyKey(transaction: Database): Promise<void> {
  await writeSetting(transaction, SETTING, `${newSeed()} ${await readSeeds(transaction)}`)
}
