import { toHex } from '../../core/bytes.ts'
import { readReadiness } from '../accounts/readiness.ts'
import { mapSettings, readMapSettings, saveMapSettings } from '../admin/map-settings.ts'
import { regionReader } from '../directory/region.ts'
import { type Api, OPERATORS, type Services } from './context.ts'

/** How the network stands, and what the console's maps are drawn on. */
export function overviewRoutes(api: Api, { installation, overlay }: Services): void {
  const { database } = installation
  const config = { allow: OPERATORS }

  api.get('/readiness', { config }, async () => ({
    ...(await readReadiness(database)),
    neighbours: overlay.peer.neighbours.length,
  }))

  api.get('/keys', { config }, async () => ({
    root: toHex(installation.authority.root),
    publisher: toHex(installation.authority.signer.publicKey),
    revoked: (await database.selectFrom('revocations').select('key').execute()).map(({ key }) => key),
  }))

  // The form that registers an organization has a map too.
  const readRegion = regionReader(database)
  api.get('/map', { config: { allow: 'anyone' } }, async () => ({
    ...(await readMapSettings(database)),
    region: await readRegion(),
  }))

  api.put(
    '/map',
    { config: { allow: ['admin'] }, schema: { body: mapSettings } },
    async ({ body, caller }) => {
      await saveMapSettings(database, body, caller.name)
      return body
    },
  )
}
