import type { DataTable } from '@cucumber/cucumber';
import { replyDelayMs } from '../canopen/frame.js';
import {
  type Address,
  type Axis,
  formatAddress,
  formatterOf,
  Obj,
  parseAddress,
  Signature,
} from '../canopen/objects.js';
import { SdoTimeout } from '../canopen/sdo.js';
import { followRestart } from '../lab/fixture/locate.js';
import { beginRestart, useBitRate } from '../lab/fixture/restart.js';
import { sdoWireMs } from '../lab/fixture/poll.js';
import { switchZeroPoint } from '../lab/fixture/zero-point.js';
import { measure } from '../lab/measure/figures.js';
import { skipUnless, verify, verifyContent, verifyOneOf } from '../lab/outcomes.js';
import type { Bench } from '../lab/protocol/bench.js';
import {
  change,
  changeIdentifiers,
  changeMappings,
  changeSettings,
  lastRestart,
  type Scope,
  verifyChanged,
} from '../lab/protocol/changes.js';
import { applyRestoredDefaults, clearForStoredZeroPoint, comeBack } from '../lab/protocol/stored-zero-point.js';
import { clearForDefaults } from '../lab/restore/trials.js';
import { bitRateOnceStored } from '../lab/state/facts.js';
import { objectsOf } from '../lab/unit/angles.js';
import { storesByItself } from '../lab/unit/dictionary.js';
import { awaitBoot } from '../lab/unit/node-control.js';
import { defaultsOf } from '../lab/unit/settings.js';
import { attempt } from '../lab/unit/unit.js';
import { requireWritable } from '../lab/unit/writable.js';
import { fromBound } from '../metrology/decision.js';
import { parseValue } from './parameters.js';
import { Given, Then, When } from './define.js';

Given('I change every {area}', changeSettings);

Given('I change and store every setting', async (bench) => {
  requireWritable(bench.unit, Obj.storeAll);
  await changeSettings(bench, 'all');
  await bench.unit.write(Obj.storeAll, Signature.save);
});

Then('every {area} keeps its new value', (bench, scope: Scope) =>
  verifyChanged(bench, scope, 'the new values', (_, changed) => changed),
);

Then('every {area} that can be stored keeps its new value', (bench, scope: Scope) =>
  verifyChanged(bench, scope, 'the new values', ({ stored }, changed) => (stored === true ? changed : undefined)),
);

Then('every {area} has its stored value', (bench, scope: Scope) =>
  verifyChanged(bench, scope, 'the stored values', ({ address }) =>
    storesByItself(bench.unit, address) ? undefined : bench.unit.stored.get(address),
  ),
);

Then('every {area} has its default', (bench, scope: Scope) =>
  verifyChanged(bench, scope, 'the defaults', (entry, changed) =>
    entry.defaults.length === 1 && entry.defaults[0] !== changed ? defaultsOf(bench.unit, entry)[0] : undefined,
  ),
);

Given('the sensor stores on command', ({ unit }) => requireWritable(unit, Obj.storeAll));

Given('the defaults can be restored safely', ({ fixture, unit }) => {
  requireWritable(unit, Obj.restoreAll);
  return clearForDefaults(fixture, unit);
});

Given('restoring the defaults writes flash', ({ unit }) =>
  skipUnless(unit.profile.storage.restoreActs !== 'at-once-in-ram', 'this model restores its defaults in RAM only'),
);

When('the restored defaults take effect', async (bench) => {
  const how = await applyRestoredDefaults(bench.fixture, bench.unit);
  if (how) lastRestart.set(bench, how);
});

When('I cycle the power, if only that shows what is stored', async (bench) => {
  const { fixture, unit } = bench;
  if (fixture.rig.power && unit.profile.eitherWay.includes('reset-node-loads-defaults'))
    await comeBack(fixture, unit, lastRestart.set(bench, 'power cycle'));
});

Given('a stored zero point can be undone', ({ fixture, unit }) => clearForStoredZeroPoint(fixture, unit));

When('I cycle the power, or reset the node if the rig cannot', async (bench) => {
  const { fixture, unit } = bench;
  skipUnless(
    fixture.rig.power ?? !unit.profile.eitherWay.includes('reset-node-loads-defaults'),
    'Reset Node may load the defaults on this model, and the rig has no power switch',
    'rig',
  );
  bench.mark = await beginRestart(
    fixture,
    unit,
    lastRestart.set(bench, fixture.rig.power ? 'power cycle' : 'reset node'),
  );
  verify(await followRestart(fixture, unit, bench.mark), 'the sensor to come back', 'no answer');
});

When(
  'the {axis} axis gets its zero-point setting back, if the manual does not store that',
  async ({ fixture, unit }, axis: Axis) => {
    if (unit.entry(objectsOf(unit, axis).operating).stored !== true) await switchZeroPoint(fixture, unit, axis, true);
  },
);

Given('I change these settings:', (bench, table: DataTable) => {
  const rows = table.raw().map(([address = '', value = '']) => [parseAddress(address), parseValue(value)] as const);
  return change(bench, new Map(rows.filter(([address]) => bench.unit.mayWrite(address))), 'such setting');
});

Given('I change every COB-ID', changeIdentifiers);

Given('I change the mapping of every TPDO', changeMappings);

async function readOrDefault({ unit }: Bench, address: Address, value: number): Promise<'value' | 'default'> {
  const actual = await unit.read(address);
  verifyOneOf(
    actual,
    [value, ...defaultsOf(unit, unit.entry(address))],
    formatterOf(address),
    `${formatAddress(address)} = `,
  );
  return actual === value ? 'value' : 'default';
}

Then(
  '{object} still reads {value}, or has its default where the manual says so',
  async (bench, address: Address, value: number) => {
    if ((await readOrDefault(bench, address, value)) === 'value') return;
    verifyContent(
      bench.unit.profile.storage.restoreActs === 'at-once-in-ram',
      `${formatAddress(address)} = ${value} until the next reset`,
      'its default',
    );
    bench.deviate('the defaults act at once, as the manual says; CiA 301 has them wait for a reset');
  },
);

Then('{object} reads {value}, or has its default as CiA 301 says', async (bench, address: Address, value: number) => {
  if ((await readOrDefault(bench, address, value)) === 'value')
    bench.deviate('Reset Node does not bring the restored defaults, as the manual says; in CiA 301 it does');
});

async function saveAndReset(bench: Bench): Promise<void> {
  const { unit } = bench;
  const { saveAndReset: command } = unit.profile.storage;
  skipUnless(command, 'this model has no save-and-reset object');
  bench.act();
  lastRestart.set(bench, 'reset node');
  const bitRate = bitRateOnceStored(unit.state);
  const isMoving = bitRate !== undefined && bitRate !== bench.bus.bus.bitRate;
  // The sensor may restart before it confirms, and the adapter must be at the new rate by then.
  const waiting = isMoving ? { timeoutMs: bench.limits.replyMs / 2 } : {};
  const error = await attempt(unit.write(command.object, command.value, { unsized: true, ...waiting }));
  if (error && !(error instanceof SdoTimeout)) throw error;
  await useBitRate(bench.fixture, bitRate);
}

When('I save and reset', async (bench) => {
  await saveAndReset(bench);
  await awaitBoot(bench.unit, bench.mark);
});

When('I save and reset and look for the sensor', async (bench) => {
  await saveAndReset(bench);
  verify(await followRestart(bench.fixture, bench.unit, bench.mark), 'the sensor to come back', 'no answer');
});

Then('the time to the confirmation is measured', (bench) => {
  const request = bench.bus.since(bench.mark, ({ sent }) => sent).at(-1)!;
  measure(bench, {
    id: 'latency.store',
    title: 'the time to store',
    value: replyDelayMs(request, bench.sdoResult!.reply!),
    unit: 'ms',
    wireMs: sdoWireMs(bench.fixture),
    typical: bench.unit.profile.timing.storeMs,
    ownLimit: bench.limits.storeMs,
    budget: { 'timestamps and host jitter': fromBound(bench.fixture.timingErrorMs(request.timeMs)) },
  });
});
