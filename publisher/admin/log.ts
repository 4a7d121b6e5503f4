import { type DestinationStream, destination, pino } from 'pino'

/** A warning may quote a gateway or a feed, so whatever looks private is taken out of its words. */
const PRIVATE: [RegExp, string][] = [
  [/(:\/\/[^\s/:@]*:)[^\s/]*@/g, '$1***@'],
  [/([?&][\w-]*(?:secret|token|pass|key|auth|sig)[\w-]*=)[^\s&]+/gi, '$1***'],
  [/\btocsin_[\w-]{20,}/g, '[token]'],
  [/(?<![\w.+:/*-])[\w.+-]+@[\w-]+(?:\.[\w-]+)+/g, '[address]'],
  [/(?:\+|%2B)\d(?:[ ().-]{0,2}\d){6,14}/gi, '[number]'],
  [/(?<![\w.-])(?:\d{10,15}|\(?\d{3}\)?[ .-]\d{3}[.-]\d{4})(?![\w-])/g, '[number]'],
]

export function scrub(text: string): string {
  return PRIVATE.reduce((each, [pattern, mask]) => each.replace(pattern, mask), text)
}

export interface Log {
  warn(warning: string): void
  /** Only for values that the publisher made itself: nothing of a request's path, headers or body. */
  info(what: string, fields?: Record<string, string | number | undefined>): void
}

export function textLog(write: (line: string) => void): Log {
  return { warn: (warning) => write(scrub(warning)), info() {} }
}

/** One JSON object a line. */
export function jsonLog(stream: DestinationStream = destination(2).on('error', () => {})): Log {
  const logger = pino(
    { timestamp: pino.stdTimeFunctions.isoTime, formatters: { level: (level) => ({ level }) } },
    stream,
  )
  return {
    warn: (warning) => logger.warn(scrub(warning)),
    info: (what, fields = {}) => logger.info(fields, what),
  }
}
