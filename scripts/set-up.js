// Installs what is missing and builds, so that `npm start` and `npm test` work on a fresh clone.
import { execSync } from 'node:child_process'
import { statSync } from 'node:fs'

/** @param {string} path */
const changedMs = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0

const installed =
  changedMs('node_modules/typescript') > 0 &&
  changedMs('node_modules/.package-lock.json') >= changedMs('package-lock.json')

// Installing builds too, through the prepare script.
execSync(installed ? 'npm run --silent build' : 'npm ci --include=dev --loglevel=error', { stdio: [0, 2, 2] })
