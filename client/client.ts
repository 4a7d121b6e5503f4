import { openFolder } from './folder/folder.ts'
import { Receiver, type ReceiverOptions } from './receiver.ts'

export interface ClientOptions extends ReceiverOptions {
  /** A folder that has logged in. */
  folder: string
}

/** The background program of a decision maker: a receiver in Node that lives in a folder. */
export class Client extends Receiver {
  constructor({ folder, ...options }: ClientOptions) {
    super(openFolder(folder), options)
  }
}
