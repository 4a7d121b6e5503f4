import { readFileSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import { defineConfig } from 'vite'
import { pageConfig } from '../page-config.js'

export default defineConfig({
  ...pageConfig('peer'),
  resolve: { alias: { 'node:events': fileURLToPath(new URL('events.ts', import.meta.url)) } },
  plugins: [
    {
      name: 'service-worker',
      generateBundle() {
        const source = readFileSync(new URL('worker.js', import.meta.url))
        this.emitFile({ type: 'asset', fileName: 'worker.js', source })
      },
    },
  ],
})
