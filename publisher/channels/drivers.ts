import { CELL_DRIVERS } from '../cell/drivers.ts'
import type { Driver } from './driver.ts'

export const DRIVERS: Driver[] = [...CELL_DRIVERS]
