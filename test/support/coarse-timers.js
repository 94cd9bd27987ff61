// With `node --import`, timers fire only on a tick of 15.625 ms, as on Windows. Wine's own are fine.
const TICK_MS = 15.625;
const { setTimeout: fineTimeout } = globalThis;
const untilTickAfter = (delayMs) =>
  Math.ceil((performance.now() + Math.max(1, delayMs)) / TICK_MS) * TICK_MS - performance.now();

globalThis.setTimeout = (action, delayMs = 0, ...rest) =>
  fineTimeout(action, Math.ceil(untilTickAfter(delayMs)), ...rest);
globalThis.setInterval = (action, delayMs) => {
  let [timer, isReferenced] = [undefined, true];
  const next = () => {
    timer = setTimeout(() => (next(), action()), delayMs);
    if (!isReferenced) timer.unref();
  };
  next();
  const handle = { unref: () => ((isReferenced = false), timer.unref(), handle), close: () => clearTimeout(timer) };
  return handle;
};
globalThis.clearInterval = (handle) => handle?.close();
