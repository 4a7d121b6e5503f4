import { Poller } from '../feeds/poller.ts'
import { publicFeedRoutes } from '../feeds/public-feed.ts'
import type { Part } from '../part.ts'
import { submit } from '../release/submit.ts'
import { feedRoutes } from './feeds.ts'

export const feeds: Part = async (services) => {
  const { database } = services.installation
  const poller = new Poller({
    database,
    warn: services.warn,
    async submit(feed, submission) {
      const mode = feed.release === 'policy' ? 'confirm' : 'hold'
      const { result, plan, dispatch, warnings } = await submit(services, {
        submission,
        by: `feed ${feed.name}`,
        mode,
      })
      return { result, plan, dispatch, note: warnings.join(' ') }
    },
  })
  return {
    routes(api) {
      feedRoutes(api, database, () => poller.wake())
      publicFeedRoutes(api, services.installation)
    },
    stop: () => poller.stop(),
  }
}
