import { type Address, formatAddress, formatValue, Obj, Signature } from '../canopen/objects.js';
import { SdoTimeout } from '../canopen/sdo.js';
import type { Bench } from '../lab/bench.js';
import { clearForRestore } from '../lab/custody/probes.js';
import { measure } from '../lab/measure/figures.js';
import { sdoWireMs } from '../lab/measure/sampling.js';
import { skipUnless, verify, verifyOneOf } from '../lab/outcomes.js';
import { requireWritable, storesByItself } from '../lab/unit/capabilities.js';
import { changeSettings, lastRestart, type Scope, verifyChanged } from '../lab/unit/changes.js';
import { followRestart } from '../lab/unit/locate.js';
import { awaitBoot, beginRestart, type Restart } from '../lab/unit/node-control.js';
import { defaultsOf } from '../lab/unit/settings.js';
import { attempt } from '../lab/unit/unit.js';
import { fromBound } from '../metrology/decision.js';
import { step } from './world.js';

step('I change every {area}', changeSettings);

step('I change and store every setting', async (bench) => {
  requireWritable(bench.unit, Obj.storeAll);
  await changeSettings(bench, 'all');
  await bench.unit.write(Obj.storeAll, Signature.save);
});

step('every {area} keeps its new value', (bench, scope: Scope) =>
  verifyChanged(bench, scope, 'the new values', (_, changed) => changed),
);

step('every {area} that can be stored keeps its new value', (bench, scope: Scope) =>
  verifyChanged(bench, scope, 'the new values', ({ stored }, changed) => (stored === true ? changed : undefined)),
);

step('every {area} has its stored value', (bench, scope: Scope) =>
  verifyChanged(bench, scope, 'the stored values', ({ address }) =>
    storesByItself(bench.unit, address) ? undefined : bench.unit.stored.get(address),
  ),
);

step('every {area} has its default', (bench, scope: Scope) =>
  verifyChanged(bench, scope, 'the defaults', (entry, changed) =>
    entry.defaults.length === 1 && entry.defaults[0] !== changed ? defaultsOf(bench.unit, entry)[0] : undefined,
  ),
);

step('the sensor stores on command', ({ unit }) => requireWritable(unit, Obj.storeAll));

step('the defaults can be restored safely', ({ fixture, unit }) => {
  requireWritable(unit, Obj.restoreAll);
  return clearForRestore(fixture, unit);
});

step('restoring the defaults writes flash', ({ unit }) =>
  skipUnless(unit.profile.storage.restoreActs !== 'at-once-in-ram', 'this model restores its defaults in RAM only'),
);

step('the restored defaults take effect', async ({ fixture, unit }) => {
  const { restoreActs } = unit.profile.storage;
  if (restoreActs === 'at-once-in-ram' && !(await unit.setting(Obj.producerHeartbeat))) return;
  const how: Restart = restoreActs === 'at-power-cycle' ? 'power cycle' : 'reset node';
  verify(
    await followRestart(fixture, unit, await beginRestart(fixture, unit, how)),
    'the sensor to come back',
    'no answer',
  );
});

async function readOrDefault({ unit }: Bench, address: Address, value: number): Promise<'value' | 'default'> {
  const actual = await unit.read(address);
  verifyOneOf(actual, [value, ...defaultsOf(unit, unit.entry(address))], formatValue, `${formatAddress(address)} = `);
  return actual === value ? 'value' : 'default';
}

step(
  '{object} still reads {value}, or has its default where the manual says so',
  async (bench, address: Address, value: number) => {
    if ((await readOrDefault(bench, address, value)) === 'value') return;
    verify(
      bench.unit.profile.storage.restoreActs === 'at-once-in-ram',
      `${formatAddress(address)} = ${value} until the next reset`,
      'its default',
    );
    bench.deviate('the defaults act at once, as the manual says; CiA 301 has them wait for a reset');
  },
);

step('{object} reads {value}, or has its default as CiA 301 says', async (bench, address: Address, value: number) => {
  if ((await readOrDefault(bench, address, value)) === 'value')
    bench.deviate('Reset Node does not bring the restored defaults, as the manual says; in CiA 301 it does');
});

async function saveAndReset(bench: Bench): Promise<void> {
  const { unit } = bench;
  const { saveAndReset: command } = unit.profile.storage;
  skipUnless(command, 'this model has no save-and-reset object');
  bench.act();
  lastRestart.set(bench, 'reset node');
  // The sensor may restart before it confirms.
  const error = await attempt(unit.write(command.object, command.value, { unsized: true }));
  if (error && !(error instanceof SdoTimeout)) throw error;
}

step('I save and reset', async (bench) => {
  await saveAndReset(bench);
  await awaitBoot(bench.unit, bench.mark);
});

step('I save and reset and look for the sensor', async (bench) => {
  await saveAndReset(bench);
  verify(await followRestart(bench.fixture, bench.unit, bench.mark), 'the sensor to come back', 'no answer');
});

step('the time to the confirmation is measured', (bench) => {
  const request = bench.bus.since(bench.mark, ({ sent }) => sent).at(-1)!;
  measure(bench, {
    id: 'latency.store',
    title: 'the time to store',
    value: bench.sdoResult!.reply!.timeMs - request.timeMs,
    unit: 'ms',
    wireMs: sdoWireMs(bench.fixture),
    typical: bench.unit.profile.timing.storeMs,
    ownLimit: bench.limits.storeMs,
    budget: { 'timestamps and host jitter': fromBound(bench.fixture.timingErrorMs(request.timeMs)) },
  });
});
