import type { Driver } from '../../gateway/driver.ts'
import { osmoCbc } from './osmo-cbc.ts'
import { wea } from './wea.ts'

export const CELL_DRIVERS: Driver[] = [osmoCbc, wea]
