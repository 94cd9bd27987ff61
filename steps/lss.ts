import { hexBytes, parseBytes, readUnsigned, type TimedFrame } from '../canopen/frame.js';
import { HIGHEST_WORD, isLssReply, Lss, type LssAddress } from '../canopen/lss.js';
import { type Address, formatAddress, formatValue, subIndexOf } from '../canopen/objects.js';
import { leaveLssConfiguration } from '../lab/fixture/lss-service.js';
import { Skip, skipUnless, verify, verifyContent, verifyOneOf } from '../lab/outcomes.js';
import type { Bench } from '../lab/protocol/bench.js';
import { requireFeature } from '../lab/protocol/features.js';
import { fitsPattern, withNodeByte } from '../lab/protocol/patterns.js';
import { lssAddressOf } from '../lab/unit/identify.js';
import { defineWords, Given, Then, When } from './define.js';

type LssState = 'waiting' | 'configuration';
defineWords('lssState', ['waiting', 'configuration']);

Given('the sensor is in the LSS configuration state', async (bench) => {
  await requireFeature(bench, 'lss', 'LSS');
  const { fixture, unit } = bench;
  // The switch is not confirmed, so an inquiry shows that it has worked.
  const nodeId = await unit.counters.ask('LSS reply', async () => {
    await fixture.lss.switchGlobal('configuration');
    return fixture.lss.inquire(Lss.inquireNodeId);
  });
  verify(nodeId !== undefined, 'an answer to an inquiry in the LSS configuration state', 'no reply');
});

When('I switch all nodes to the LSS {lssState} state', ({ fixture, unit }, state: LssState) =>
  state === 'waiting' ? leaveLssConfiguration(fixture, unit) : fixture.lss.switchGlobal(state),
);

When('I send the LSS request {string}', async (bench, bytes: string) => {
  bench.act();
  await bench.fixture.lss.request(parseBytes(withNodeByte(bytes, bench.unit.nodeId)));
});

When('I select the sensor by its LSS address', async ({ fixture, unit }) => {
  verify(await fixture.lss.switchSelective(lssAddressOf(unit)), 'the reply 44h', 'none');
});

When('I select an LSS address that differs in {object}', async (bench, part: Address) => {
  const address = lssAddressOf(bench.unit).map((word, position) =>
    position + 1 === subIndexOf(part) ? (word ^ 1) >>> 0 : word,
  );
  bench.act();
  await bench.fixture.lss.switchSelective(address as LssAddress);
});

When(
  "I identify the serial numbers from {int} below the sensor's to {int} above it",
  async (bench, below: number, above: number) => {
    const [vendorId, productCode, , serial] = lssAddressOf(bench.unit);
    skipUnless(serial - below >= 0 && serial + above <= HIGHEST_WORD, 'the serial number is at the end of the range');
    bench.act();
    await bench.fixture.lss.identify(vendorId, productCode, [0, HIGHEST_WORD], [serial - below, serial + above]);
  },
);

const replyOf = (bench: Bench): TimedFrame | undefined => bench.bus.since(bench.mark, isLssReply)[0];
const describe = (reply: TimedFrame | undefined): string => (reply ? hexBytes(reply.data) : 'no reply');

Then('the LSS reply is {string}', (bench, bytes: string) => {
  const [reply, pattern] = [replyOf(bench), withNodeByte(bytes, bench.unit.nodeId)];
  if (parseInt(pattern, 16) === Lss.inquireNodeId) bench.judges('LSS inquiry of the node-ID');
  verifyContent(reply && fitsPattern(reply.data, pattern), pattern, describe(reply));
});

Then('the LSS reply carries the value of {object}', (bench, address: Address) => {
  const reply = replyOf(bench);
  verify(reply, 'an LSS reply', 'none');
  // SDO need not be served in the configuration state.
  const known = bench.unit.dictionary.get(address)?.value;
  skipUnless(known !== undefined, `the sensor has no ${formatAddress(address)}`);
  verifyOneOf(readUnsigned(reply.data, 1, 4), [Number(known)], formatValue, `the value of ${formatAddress(address)}, `);
});

Then('LSS reports an error', (bench) => {
  const reply = replyOf(bench);
  skipUnless(reply ?? !bench.unit.profile.generic, 'the sensor does not answer this LSS service');
  verifyContent(reply?.data[1], 'a reply with an error code', describe(reply));
  bench.observe('error code', String(reply.data[1]));
});

export function verifyNoLssReply(bench: Bench): void {
  verify(!replyOf(bench), 'no LSS reply', describe(replyOf(bench)));
}

Then('there is no LSS reply, unless the manual is silent and the reply is right', (bench) => {
  const reply = replyOf(bench);
  const isRight = reply?.data[0] === Lss.inquireNodeId && reply.data[1] === bench.unit.nodeId;
  if (isRight && !bench.unit.profile.generic)
    throw new Skip('the sensor answers LSS, which its manual does not mention');
  verify(!reply, 'no LSS reply', describe(reply));
});

Then("Fastscan finds nothing, or the sensor's own address", async (bench) => {
  const own = lssAddressOf(bench.unit);
  const found = await bench.fixture.lss.fastscan();
  bench.observe('Fastscan', found ? 'answered' : 'ignored');
  if (found) verifyOneOf(found.map(formatValue).join(' '), [own.map(formatValue).join(' ')], String, 'the address ');
});
