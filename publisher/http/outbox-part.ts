import { Outbox } from '../delivery/outbox.ts'
import type { Part } from '../part.ts'
import { answerRoutes, channelRoutes, reportRoutes } from './channels.ts'

export const outbox: Part = async (services) => {
  const running = await Outbox.start(services.installation, services.warn)
  return {
    routes(api) {
      channelRoutes(api, services, running)
      reportRoutes(api, services)
      // In a scope of their own, because they read forms where all other routes read JSON.
      api.register(async (scope) => answerRoutes(scope.withTypeProvider(), services, running))
    },
    stop: () => running.stop(),
  }
}
