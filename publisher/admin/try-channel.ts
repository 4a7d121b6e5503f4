import { findChannel } from '../delivery/channels/channels.ts'
import { tryChannel as sendTrial } from '../delivery/set-up.ts'
import { isPhone, networkCountry, normalAddress } from '../directory/addresses.ts'

/** A national number is of the network's country, unless the channel names its own. */
export const tryChannel: typeof sendTrial = async (installation, name, trial, by, warn) => {
  const { database } = installation
  const { kind, url } = await findChannel(database, name)
  const isOurs = isPhone(kind) && url.text('country') === undefined
  const to = isOurs ? normalAddress(kind, trial.to, await networkCountry(database)) : trial.to
  return sendTrial(installation, name, { ...trial, to }, by, warn)
}
