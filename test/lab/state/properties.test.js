// apply, refusal and nextAction against a small model of a device.
import { test } from 'node:test';
import { expect } from 'chai';
import fc from 'fast-check';
import { ModelBench, ModelSensor, SETTINGS, UNREAD } from '../../support/model-sensor.js';

const LAWFUL = ['refuses 0 in a mapping entry', 'boots silently', 'one setting changes another'];
const FAULTS = ['stores at any signature', 'stores only once', 'stores at power-off', 'ignores writes after a store'];

const value = fc.constantFrom(0, 1, 2, 49);
const sensors = (quirks) =>
  fc.record({ flash: fc.array(value, { minLength: 5, maxLength: 5 }), ram: value, quirks: fc.subarray(quirks) });
const steps = fc.array(
  fc.oneof(
    { weight: 4, arbitrary: fc.tuple(fc.constant('write'), fc.constantFrom(...SETTINGS, UNREAD), value) },
    { weight: 2, arbitrary: fc.tuple(fc.constant('store'), fc.constantFrom(true, true, false)) },
    fc.tuple(fc.constant('restart'), fc.constantFrom('reset node', 'power cycle')),
    fc.tuple(fc.constant('end of check'), fc.boolean()),
  ),
  { maxLength: 16, size: 'max' },
);
const benches = (...mishaps) =>
  fc.record({
    hasPowerSwitch: fc.boolean(),
    fates: fc.array(fc.constantFrom(...Array(12).fill('arrives'), ...mishaps), { maxLength: 120, size: 'max' }),
  });

function check(quirks, mishaps, judge) {
  const property = fc.property(sensors(quirks), benches(...mishaps), steps, (spec, bench, list) => {
    const sensor = new ModelSensor(spec);
    const before = sensor.inside;
    const result = new ModelBench(sensor, bench).run(list);
    judge({ sensor, result, isBack: sensor.inside === before });
  });
  fc.assert(property, { seed: 29, numRuns: 1500 });
}

test('a lawful sensor ends at its baseline, wherever the process is killed', () =>
  check(LAWFUL, ['killed'], ({ result, isBack }) => expect([result, isBack]).to.eql([[], true])));

test('with faults, lost frames and kills, "restored" and "changed" are said only where they are true', () => {
  const seen = new Set();
  check([...LAWFUL, ...FAULTS], ['request lost', 'reply lost', 'killed'], ({ result, isBack }) => {
    const word =
      result === 'lost'
        ? 'lost'
        : result.length === 0
          ? 'restored'
          : result.some(({ isSeen }) => isSeen)
            ? 'changed'
            : 'unverified';
    seen.add(word);
    if (word === 'restored' || word === 'changed') expect(isBack, word).to.equal(word === 'restored');
  });
  expect([...seen]).to.include.members(['restored', 'changed', 'lost']);
});

test('a setting without a baseline is never written', () =>
  check([...LAWFUL, ...FAULTS], ['reply lost', 'killed'], ({ sensor }) => expect(sensor.writesToUnread).to.equal(0)));
