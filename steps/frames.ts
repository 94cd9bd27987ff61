import { CobId, fromCandump, hex, hexBytes, isDataOn, toCandump } from '../canopen/frame.js';
import type { Bench } from '../lab/protocol/bench.js';
import { verify } from '../lab/outcomes.js';
import { REACTION_MS } from '../lab/unit/node-control.js';
import { fitsPattern, withNodeByte } from '../lab/protocol/patterns.js';
import { Then, When } from './define.js';

/** In "600+NN#…" the node-ID is added to the identifier; in the data, NN is the node-ID. */
function resolve({ unit }: Bench, text: string): string {
  return withNodeByte(
    text.replace(/^([0-9A-F]{3})\+NN/i, (_, base: string) => hex(parseInt(base, 16) + unit.nodeId, 3)),
    unit.nodeId,
  );
}

When('I send the frame {string}', async (bench, text: string) => {
  bench.act();
  await bench.bus.send(fromCandump(resolve(bench, text)));
  await bench.bus.pause(REACTION_MS);
});

Then('I receive the frame {string}', async (bench, text: string) => {
  const [id = '', pattern = ''] = resolve(bench, text).split('#');
  const canId = parseInt(id, 16);
  if (canId === CobId.emcy + bench.unit.nodeId) bench.judges('error register', 'error reset');
  const found = await bench.bus.waitFor(
    (frame) => isDataOn(frame, canId) && fitsPattern(frame.data, pattern),
    bench.limits.replyMs,
    bench.mark,
  );
  const [other] = bench.bus.since(bench.mark, (frame) => isDataOn(frame, canId));
  verify(
    found,
    `${pattern} on ${id}h`,
    other ? hexBytes(other.data) || toCandump(other) : 'nothing on that identifier',
  );
});

When('I wait {int} ms', (bench, durationMs: number) => {
  bench.act();
  return bench.bus.pause(durationMs);
});
