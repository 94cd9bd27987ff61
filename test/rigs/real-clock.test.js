import { test } from 'node:test';
import { expect } from 'chai';
import { RealClock } from '../../dist/rigs/real-clock.js';

/** A computer whose timers fire on a tick, and on which a turn of the event loop takes 0.05 ms. */
function computerWith(t, tickMs) {
  let nowMs = 0;
  const waiting = new Set();
  const onTick = (delayMs) => Math.ceil((nowMs + Math.max(1, delayMs)) / tickMs) * tickMs;
  const add = (timer) => (waiting.add(timer), Object.assign(timer, { unref: () => timer }));
  t.mock.method(performance, 'now', () => nowMs);
  t.mock.method(globalThis, 'setTimeout', (action, delayMs) => add({ action, dueMs: onTick(delayMs) }));
  t.mock.method(globalThis, 'setInterval', (action, delayMs) => add({ action, dueMs: onTick(delayMs), delayMs }));
  t.mock.method(globalThis, 'setImmediate', (action) => add({ action, dueMs: nowMs + 0.05 }));
  return {
    standStill: (durationMs) => (nowMs += durationMs),
    run(durationMs) {
      for (const endMs = nowMs + durationMs; nowMs < endMs;) {
        const next = [...waiting].reduce((a, b) => (b.dueMs < a.dueMs ? b : a));
        nowMs = Math.max(nowMs, next.dueMs);
        if (next.delayMs) next.dueMs = onTick(next.delayMs);
        else waiting.delete(next);
        next.action();
      }
    },
  };
}

for (const tickMs of [1, 15.625])
  test(`with a tick of ${tickMs} ms, waits end on time, and only a real stall counts as one`, (t) => {
    const computer = computerWith(t, tickMs);
    const clock = new RealClock();
    computer.run(300);
    for (const delayMs of [2, 10, 20, 47, 100]) {
      let endMs = clock.nowMs() + delayMs;
      clock.after(delayMs, () => (endMs -= clock.nowMs()));
      computer.run(150);
      expect(endMs, `${delayMs} ms`).to.be.closeTo(0, 1.1);
    }
    expect(clock.latenessMs(0)).to.equal(1);
    computer.standStill(80);
    computer.run(50);
    expect(clock.latenessMs(0)).to.be.within(60, 80);
    t.mock.restoreAll();
  });
