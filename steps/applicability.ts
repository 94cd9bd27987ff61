import { type Address, formatAddress, formatterOf, Obj, sizeOf } from '../canopen/objects.js';
import { axesOf, support } from '../devices/profile.js';
import type { Feature } from '../devices/schema.js';
import { skipUnless } from '../lab/outcomes.js';
import type { Bench } from '../lab/protocol/bench.js';
import { requireFeature } from '../lab/protocol/features.js';
import { storesByItself } from '../lab/unit/dictionary.js';
import { requireWritable } from '../lab/unit/writable.js';
import { defineChoice, Given } from './define.js';

const STORES_BY_ITSELF = '1010h says that this sensor stores by itself';

const FEATURE_NAMES: [string, Feature][] = [
  ['LSS', 'lss'],
  ['selective switching', 'lss-selective'],
  ['identify ranges', 'lss-identify'],
  ['writes without a size', 'unsized-download'],
  ['segmented writes', 'segmented-download'],
  ['block transfers', 'block-transfer'],
  ['rescaling', 'resolution-rescaling'],
  ['a range check of presets', 'preset-range-check'],
];

export function requireInversion({ unit }: Bench): void {
  skipUnless(unit.profile.operatingParameter === 'bits', 'this model documents no inversion');
}

/** Skips the scenario unless the sensor fits. */
type Condition = (bench: Bench) => unknown;

defineChoice<Condition>('feature', {
  ...Object.fromEntries(
    FEATURE_NAMES.map(([name, feature]) => [name, (bench: Bench) => requireFeature(bench, feature, name)]),
  ),
  inversion: requireInversion,
  'remote requests': ({ unit }) =>
    skipUnless(
      unit.profile.tpdos.some(({ rtr }) => rtr === 'by-type'),
      'no synchronous TPDO of this model is documented to answer remote requests',
    ),
  'save and reset': ({ unit }) =>
    skipUnless(unit.profile.storage.saveAndReset, 'this model has no save-and-reset object'),
});

Given('the sensor supports {feature}', (bench, condition: Condition) => condition(bench));

defineChoice<Condition>('lackedFeature', {
  'support LSS': ({ unit }) => skipUnless(support(unit.profile, 'lss') === 'no', 'this model supports LSS'),
  'support remote requests': ({ unit }) =>
    skipUnless(
      unit.profile.tpdos.every(({ rtr }) => rtr === 'never'),
      'this model supports remote requests',
    ),
  'have a lateral axis': ({ unit }) => skipUnless(!unit.profile.axes.y, 'this model has two axes'),
});

Given('the sensor does not {lackedFeature}', (bench, condition: Condition) => condition(bench));

Given('the sensor has {object}', ({ unit }, address: Address) => unit.entry(address));

Given('{object} is writable', ({ unit }, address: Address) => requireWritable(unit, address));

Given('{object} has {int} bytes', async ({ unit }, address: Address, size: number) => {
  requireWritable(unit, address);
  skipUnless(
    sizeOf(await unit.settledTypeOf(address)) === size,
    `${formatAddress(address)} has another size on this sensor`,
  );
});

Given('{object} can be stored', ({ unit }, address: Address) => {
  skipUnless(unit.entry(address).stored === true, `the manual is unclear whether ${formatAddress(address)} is stored`);
});

Given('the sensor stores only on command', ({ unit }) =>
  skipUnless(!unit.state.restrictions.storesByItself, STORES_BY_ITSELF),
);

Given('the stored value of {object} is {value}', ({ unit }, address: Address, value: number) => {
  skipUnless(!storesByItself(unit, address), STORES_BY_ITSELF);
  skipUnless(
    (unit.stored.get(address) ?? 0) === value,
    `this sensor has ${formatterOf(address)(unit.stored.get(address) ?? 0)} stored in ${formatAddress(address)}`,
  );
});

Given('the sensor has an angle to measure', ({ unit }) =>
  skipUnless(axesOf(unit.profile).length > 0, 'this device is no inclinometer'),
);

Given('the sensor has a lateral axis', ({ unit }) => skipUnless(unit.profile.axes.y, 'this model has one axis'));

Given('the sensor measures pitch and roll', ({ unit }) =>
  skipUnless(unit.profile.geometry === 'pitch-roll', 'this model does not measure pitch and roll'),
);

Given('the sensor is made to lie flat', ({ unit }) =>
  skipUnless(unit.profile.mounting === 'horizontal', 'this model is made for vertical mounting'),
);

Given('the rig can cycle the power', ({ fixture }) => {
  skipUnless(fixture.rig.power, 'the rig has no power switch; run with --prompt to be asked to cycle the power', 'rig');
});

Given('communication errors lead to pre-operational', async ({ unit }) => {
  if (await unit.setting(Obj.communicationErrorBehaviour)) await unit.write(Obj.communicationErrorBehaviour, 0);
});
