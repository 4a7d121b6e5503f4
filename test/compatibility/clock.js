// Preloaded with --import, it moves a program's time of day by the `shiftMs` in its URL.

const shiftMs = Number(new URL(import.meta.url).searchParams.get('shiftMs'))
const realNow = Date.now
Date.now = () => realNow() + shiftMs
globalThis.Date = new Proxy(Date, {
  construct: (real, args, target) => Reflect.construct(real, args.length > 0 ? args : [Date.now()], target),
})
