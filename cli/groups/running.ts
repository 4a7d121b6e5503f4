import type { VerbGroup } from './group.ts'

export const running: VerbGroup = {
  heading: 'Running a network',
  verbs: [
    [
      'demo',
      'Open the console on a fictional county, with scenarios to play',
      () => import('../verbs/demo.ts'),
    ],
    ['init', 'Found a network: keys, the user "admin" and the starter kit', () => import('../verbs/init.ts')],
    ['publisher', "Run the emergency operations centre's server", () => import('../verbs/publisher.ts')],
    ['client', 'Receive warnings on this computer', () => import('../verbs/client.ts')],
    ['relay', 'Run an always-on peer that others can dial', () => import('../verbs/relay.ts')],
    ['token', 'Add and remove tokens for programs', () => import('../verbs/token.ts')],
    ['device', 'List and revoke the devices that have logged in', () => import('../verbs/device.ts')],
    ['key', 'Add, replace and revoke publisher keys', () => import('../verbs/key.ts')],
    ['network', 'Show the network, invite to it, open or close it', () => import('../verbs/network.ts')],
    ['sim', 'Simulate thousands of peers under loss and churn', () => import('../verbs/sim.ts')],
  ],
}
