import { describeEmergency, parseEmergency } from '../canopen/emcy.js';
import { CobId, hex, hexBytes, type TimedFrame } from '../canopen/frame.js';
import { COMMAND_FOR_STATE, type NmtStateName } from '../canopen/nmt.js';
import { formatAddress, Obj } from '../canopen/objects.js';
import { withValidity } from '../canopen/pdo.js';
import type { ErrorCondition } from '../devices/schema.js';
import { verifyDelay } from '../lab/measure/figures.js';
import { skipUnless, verify, verifyContent, verifyOneOf } from '../lab/outcomes.js';
import { type Bench, Note } from '../lab/protocol/bench.js';
import { disturbCable, isRaisedByHand } from '../lab/protocol/cable.js';
import {
  anyError,
  availableErrors,
  awaitReport,
  causeAnyError,
  causeError,
  emcyCanId,
  endError,
  isEmcy,
  isErrorReport,
  isErrorReset,
  prepareError,
  proveEmcy,
  quietSince,
  raiseError,
  reportLimitMs,
  stimulusOf,
  TEMPERATURE_UPDATE_MS,
  theError,
} from '../lab/protocol/emergencies.js';
import { fitsPattern } from '../lab/protocol/patterns.js';
import { command, REACTION_MS } from '../lab/unit/node-control.js';
import { requireWritable, writeIfSupported } from '../lab/unit/writable.js';
import { defineChoice, Given, Then, When } from './define.js';

/** A sensor may look at its timers only now and then. */
const TICK_ALLOWANCE_MS = 60;
export const emcyReports = new Note<TimedFrame[]>('When an error occurs');
const asCode = (code: number): string => `${hex(code, 4)}h`;
const asByte = (byte: number): string => `${hex(byte, 2)}h`;

defineChoice<ErrorCondition>('failure', {
  'the longitudinal sensor fails': 'sensor-x',
  'the lateral sensor fails': 'sensor-y',
  'the self-test fails': 'self-test',
  'the sensor overheats': 'over-temperature',
  'the CAN warning limit is passed': 'bus-warning',
  'the receive buffer overruns': 'receive-overrun',
  'the send buffer overruns': 'send-overrun',
  'the flash fails': 'flash',
  'the guarding master falls silent': 'life-guarding',
});

async function occur(bench: Bench, condition?: ErrorCondition): Promise<void> {
  await (condition ? causeError(bench, condition) : causeAnyError(bench));
  emcyReports.set(bench, [...(emcyReports.peek(bench) ?? []), await awaitReport(bench)]);
}

const lastReport = (bench: Bench): TimedFrame => emcyReports.get(bench).at(-1)!;

When('an error occurs', (bench) => occur(bench));

When('the error occurs again', (bench) => causeError(bench, theError.get(bench)));

When('an error occurs, reported or not', async (bench) => {
  await causeError(bench, anyError(bench));
  await bench.bus.pause(reportLimitMs(bench));
});

When('an error occurs while the sensor is {state}', async (bench, state: NmtStateName) => {
  await proveEmcy(bench);
  await prepareError(bench, anyError(bench));
  await command(bench.unit, COMMAND_FOR_STATE[state]);
  await raiseError(bench, anyError(bench));
  await bench.bus.pause(reportLimitMs(bench));
});

When('an error occurs and ends {int} times', async (bench, count: number) => {
  for (let done = 0; done < count; done++) {
    await occur(bench);
    await endError(bench);
  }
});

When('two different errors occur in turn', async (bench) => {
  const { emergencies } = bench.unit.profile;
  const [first, ...others] = availableErrors(bench);
  const second = first && others.find((condition) => emergencies[condition]?.code !== emergencies[first]?.code);
  skipUnless(second, 'this rig cannot cause two errors with different codes', 'stimulus');
  await occur(bench, first);
  await occur(bench, second);
});

When('{failure}', async (bench, condition: ErrorCondition) => {
  skipUnless(bench.unit.profile.emergencies[condition], 'the manual documents no such error');
  await causeError(bench, condition);
  if (condition === 'life-guarding') await awaitReport(bench);
  await bench.bus.pause(REACTION_MS);
});

When('the self-test output leaves its limits', (bench) => stimulusOf(bench).setCondition('self-test', true));

When('the sensor goes bus-off and the bus recovers', async (bench) => {
  theError.set(bench, 'bus-off');
  bench.fixture.events.monitor.expectRestart();
  bench.act();
  if (isRaisedByHand(bench, 'bus-off')) return disturbCable(bench, 'bus-off');
  for (const active of [true, false]) {
    stimulusOf(bench).setCondition('bus-off', active);
    await bench.bus.pause(2 * REACTION_MS);
  }
});

When('the temperature is {float} °C', (bench, temperatureC: number) => {
  bench.act();
  stimulusOf(bench).setTemperature(temperatureC);
  return bench.bus.pause(TEMPERATURE_UPDATE_MS);
});

When('the error ends', endError);

async function verifyReported(bench: Bench, timeoutMs?: number): Promise<void> {
  const { code } = parseEmergency(await awaitReport(bench, timeoutMs));
  const { code: wanted = code, subCodes = [] } = bench.unit.profile.emergencies[theError.get(bench)] ?? {};
  verifyOneOf(code, [wanted, ...subCodes.map((subCode) => wanted + subCode)], asCode, 'EMCY ');
}

/** The manual lists them without saying which byte has them. */
Then('the EMCY has one of its sub-codes', async (bench) => {
  const { subCodes = [] } = bench.unit.profile.emergencies[theError.get(bench)] ?? {};
  skipUnless(subCodes.length > 0, 'the manual gives this error no sub-codes');
  const { data } = await awaitReport(bench);
  verifyContent(
    [data[0]!, ...data.subarray(3)].some((byte) => subCodes.includes(byte)),
    `${subCodes.map(asByte).join(' or ')} in the code's low byte or in the manufacturer's field`,
    hexBytes(data),
  );
});

Then('any EMCY that has come is {string}', (bench, pattern: string) => {
  const frames = bench.bus.since(bench.startMark, isErrorReport(bench));
  bench.observe('EMCY', frames.length > 0 ? 'sent' : 'not sent');
  for (const { data } of frames) verifyContent(fitsPattern(data, pattern), pattern, hexBytes(data));
});

Then('its EMCY has come', (bench) => verifyReported(bench));

Then('the loss is reported with its EMCY within {int} ms', (bench, timeoutMs: number) =>
  verifyReported(bench, timeoutMs),
);

Then('its EMCY has come, unless the manual also denies EMCY in pre-operational', (bench) => {
  const sent = bench.bus.since(bench.mark, isErrorReport(bench)).length > 0;
  if (bench.unit.profile.eitherWay.includes('emcy-in-pre-operational'))
    bench.observe('EMCY in pre-operational', sent ? 'sent' : 'not sent');
  else verify(sent, 'an EMCY', 'none');
});

Then('the EMCY comes {int} ms after the last of them', async (bench, delayMs: number) => {
  const report = await awaitReport(bench, 2.5 * delayMs + bench.limits.replyMs);
  const last = bench.bus.since(bench.mark, ({ sent, id }) => sent && id > CobId.errorControl).at(-1)!;
  const share = bench.limits.timerPercent / 100;
  verifyDelay(
    bench,
    'a delay before the EMCY',
    report.timeMs - last.timeMs,
    [delayMs * (1 - share), delayMs * (1 + share) + TICK_ALLOWANCE_MS],
    last.timeMs,
  );
});

export function verifyNoEmcy(bench: Bench): void {
  const [report] = bench.bus.since(quietSince.peek(bench) ?? bench.startMark, isErrorReport(bench));
  verify(!report, 'no EMCY', report ? describeEmergency(parseEmergency(report)) : '');
}

Then('no second EMCY comes within {int} ms', async (bench, durationMs: number) => {
  const { length } = await bench.bus.collect(isErrorReport(bench), durationMs, bench.mark);
  verify(length === 1, 'one EMCY', String(length));
});

Then('no error reset comes within {int} ms', async (bench, durationMs: number) => {
  const report = await awaitReport(bench);
  const resets = await bench.bus.collect(isErrorReset(bench), durationMs, bench.mark);
  const early = resets.find((reset) => reset.timeMs >= report.timeMs && parseEmergency(reset).register === 0);
  verifyContent(!early, 'no error reset while the error lasts', 'EMCY 0000h with a clear error register');
});

async function awaitReset(bench: Bench, timeoutMs = bench.limits.replyMs): Promise<TimedFrame> {
  bench.judges('error reset');
  const reset = await bench.bus.waitFor(isErrorReset(bench), timeoutMs, bench.mark);
  verify(reset, 'EMCY 0000h (error reset)', `none within ${timeoutMs} ms`);
  return reset;
}

Then('an error reset has come', async (bench) => void (await awaitReset(bench)));

function lastRegister(bench: Bench): number {
  bench.judges('error register');
  const { register } = parseEmergency(bench.bus.since(bench.startMark, isEmcy(bench)).at(-1)!);
  return register & ~(bench.unit.profile.objects.get(Obj.errorRegister)?.warningBits ?? 0);
}

Then('the last EMCY has the error register {value}', (bench, register: number) =>
  verifyOneOf(lastRegister(bench), [register], asByte, 'error register '),
);

Then('the EMCY still shows an error', (bench) =>
  verifyContent(lastRegister(bench) & 1, 'bit 0 of the error register set', asByte(lastRegister(bench))),
);

Then('the EMCY carries the value of 1001h', async (bench) => {
  verifyOneOf(
    parseEmergency(lastReport(bench)).register,
    [await bench.unit.number(Obj.errorRegister)],
    asByte,
    'error register ',
  );
});

Then("1001h has the error's bits set", async (bench) => {
  bench.judges('error register');
  const bits = bench.unit.profile.emergencies[theError.get(bench)]?.register ?? 1;
  // An error of the cable has ended by the time that anyone can ask.
  const register = isRaisedByHand(bench, theError.get(bench))
    ? parseEmergency(await awaitReport(bench)).register
    : await bench.unit.number(Obj.errorRegister);
  verifyContent((register & bits) === bits, `bits ${asByte(bits)} set in 1001h`, asByte(register));
});

Given('I empty the error history', ({ unit }) => writeIfSupported(unit, Obj.errorCount, 0));

async function historyCode({ unit }: Bench, position: number): Promise<number> {
  unit.entry(Obj.errorCount + position);
  return (await unit.number(Obj.errorCount + position)) & 0xffff;
}

Then("the newest entry of the error history has the error's code", async (bench) => {
  verifyOneOf(await historyCode(bench, 1), [parseEmergency(lastReport(bench)).code], asCode, '1003h:01 with code ');
});

Then('the additional information of that entry is 0, or two bytes of the EMCY', async (bench) => {
  const information = (await bench.unit.number(Obj.errorCount + 1)) >>> 16;
  const bytes = [...lastReport(bench).data.subarray(2)];
  const pairs = bytes.slice(1).flatMap((high, low) => [256 * high + bytes[low]!, 256 * bytes[low]! + high]);
  verifyContent(
    [0, ...pairs].includes(information),
    `0000h or a part of ${hexBytes(lastReport(bench).data)}`,
    asCode(information),
  );
});

Then('the error history is not empty', async ({ unit }) =>
  verify((await unit.number(Obj.errorCount)) > 0, 'an entry in 1003h', 'none'),
);

Then('the error history has the second before the first', async (bench) => {
  for (const [position, report] of emcyReports.get(bench).toReversed().entries()) {
    verifyOneOf(
      await historyCode(bench, position + 1),
      [parseEmergency(report).code],
      asCode,
      `${formatAddress(Obj.errorCount + position + 1)} with code `,
    );
  }
});

Then('the last entry that 1003h:00 counts can be read', async ({ unit }) => {
  const count = await unit.number(Obj.errorCount);
  verifyContent(count < 0xff, 'a count of at most 254 in 1003h:00', String(count));
  await unit.read(Obj.errorCount + count);
});

/** How the sensor counts 1015h: in 100 µs as CiA 301 does, or in 100 ms as one manual says. */
const inhibitUnitMs = new Note<number>('Given the EMCY inhibit time is 600 ms');

Given('the EMCY inhibit time is {int} ms', async (bench, inhibitMs: number) => {
  const { unit } = bench;
  requireWritable(unit, Obj.emcyInhibitTime);
  inhibitUnitMs.set(bench, 0.1);
  if (unit.profile.deviations.includes('emcy-inhibit-in-100-ms')) {
    // The manual's unit is tried first, since CiA's count would then block EMCY for minutes.
    await unit.write(Obj.emcyInhibitTime, inhibitMs / 100);
    await occur(bench);
    await endError(bench);
    const gapMs = (await awaitReset(bench, 2 * inhibitMs)).timeMs - lastReport(bench).timeMs;
    if (gapMs > 0.75 * inhibitMs) inhibitUnitMs.set(bench, 100);
    await bench.bus.pause(1.2 * inhibitMs);
  }
  await unit.write(Obj.emcyInhibitTime, Math.round(inhibitMs / inhibitUnitMs.get(bench)));
});

Then('the error reset comes {int} ms after the EMCY', async (bench, inhibitMs: number) => {
  const reportMs = lastReport(bench).timeMs;
  const reset = await awaitReset(bench, 2 * inhibitMs + bench.limits.replyMs);
  const share = bench.limits.timerPercent / 100;
  verifyDelay(
    bench,
    'a gap between the EMCYs',
    reset.timeMs - reportMs,
    [inhibitMs * (1 - share), inhibitMs * (1 + share) + 2 * TICK_ALLOWANCE_MS],
    reportMs,
  );
  if (inhibitUnitMs.get(bench) === 100) bench.deviate('1015h counts 100 ms, as the manual says; CiA 301 counts 100 µs');
});

async function switchEmcyOff(bench: Bench): Promise<void> {
  requireWritable(bench.unit, Obj.emcyCobId);
  await proveEmcy(bench);
  await writeIfSupported(bench.unit, Obj.emcyCobId, withValidity(await bench.unit.number(Obj.emcyCobId), false));
}

Given('EMCY is switched off', switchEmcyOff);

Given('bit 31 of 1014h is set', async ({ unit }) => {
  requireWritable(unit, Obj.emcyCobId);
  await writeIfSupported(unit, Obj.emcyCobId, withValidity(await unit.number(Obj.emcyCobId), false));
});

Given('EMCY is moved to the identifier {value} plus the node-ID', async (bench, base: number) => {
  await switchEmcyOff(bench);
  await writeIfSupported(bench.unit, Obj.emcyCobId, emcyCanId.set(bench, base + bench.unit.nodeId));
});
