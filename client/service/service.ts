/** What a service manager is to start. */
export interface Job {
  name: string
  /** The program and its arguments, with absolute paths. */
  command: string[]
  /** The client's data folder. */
  folder: string
}

export interface Step {
  command: string[]
  /** It fails when there is nothing to undo. */
  mayFail?: boolean
}

/** A job in the terms of one service manager. */
export interface Service {
  manager: string
  path: string
  text: string
  encoding?: 'utf16le'
  /** Run once the file is written. They also restart a service that is running. */
  start: Step[]
  /** Run before the file is removed. */
  stop: Step[]
  /** How the user can see whether it runs. */
  status: string
}
