import { type Address, formatAddress, formatterOf, Obj, sizeOf } from '../canopen/objects.js';
import { axesOf, support } from '../devices/profile.js';
import type { Feature } from '../devices/schema.js';
import { skipUnless } from '../lab/outcomes.js';
import { requireFeature } from '../lab/protocol/features.js';
import { storesByItself } from '../lab/unit/dictionary.js';
import { requireWritable } from '../lab/unit/writable.js';
import { defineChoice } from './parameters.js';
import { step } from './world.js';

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
defineChoice('feature', Object.fromEntries(FEATURE_NAMES.map((pair) => [pair[0], pair])));

step('the sensor supports {feature}', (bench, [name, feature]: [string, Feature]) =>
  requireFeature(bench, feature, name),
);

step('the sensor does not support LSS', ({ unit }) =>
  skipUnless(support(unit.profile, 'lss') === 'no', 'this model supports LSS'),
);

step('the sensor supports remote requests', ({ unit }) => {
  skipUnless(
    unit.profile.tpdos.some(({ rtr }) => rtr === 'by-type'),
    'no synchronous TPDO of this model is documented to answer remote requests',
  );
});

step('the sensor does not support remote requests', ({ unit }) => {
  skipUnless(
    unit.profile.tpdos.every(({ rtr }) => rtr === 'never'),
    'this model supports remote requests',
  );
});

step('the sensor supports save and reset', ({ unit }) =>
  skipUnless(unit.profile.storage.saveAndReset, 'this model has no save-and-reset object'),
);

step('the sensor has {object}', ({ unit }, address: Address) => unit.entry(address));

step('{object} is writable', ({ unit }, address: Address) => requireWritable(unit, address));

step('{object} has {int} bytes', async ({ unit }, address: Address, size: number) => {
  requireWritable(unit, address);
  skipUnless(
    sizeOf(await unit.settledTypeOf(address)) === size,
    `${formatAddress(address)} has another size on this sensor`,
  );
});

step('{object} can be stored', ({ unit }, address: Address) => {
  skipUnless(unit.entry(address).stored === true, `the manual is unclear whether ${formatAddress(address)} is stored`);
});

step('the sensor stores only on command', ({ unit }) =>
  skipUnless(!unit.state.restrictions.storesByItself, STORES_BY_ITSELF),
);

step('the stored value of {object} is {value}', ({ unit }, address: Address, value: number) => {
  skipUnless(!storesByItself(unit, address), STORES_BY_ITSELF);
  skipUnless(
    (unit.stored.get(address) ?? 0) === value,
    `this sensor has ${formatterOf(address)(unit.stored.get(address) ?? 0)} stored in ${formatAddress(address)}`,
  );
});

step('the sensor has an angle to measure', ({ unit }) =>
  skipUnless(axesOf(unit.profile).length > 0, 'this device is no inclinometer'),
);

step('the sensor has a lateral axis', ({ unit }) => skipUnless(unit.profile.axes.y, 'this model has one axis'));

step('the sensor does not have a lateral axis', ({ unit }) =>
  skipUnless(!unit.profile.axes.y, 'this model has two axes'),
);

step('the sensor measures pitch and roll', ({ unit }) =>
  skipUnless(unit.profile.geometry === 'pitch-roll', 'this model does not measure pitch and roll'),
);

step('the sensor is made to lie flat', ({ unit }) =>
  skipUnless(unit.profile.mounting === 'horizontal', 'this model is made for vertical mounting'),
);

step('the rig can cycle the power', ({ fixture }) => {
  skipUnless(fixture.rig.power, 'the rig has no power switch; run with --prompt to be asked to cycle the power', 'rig');
});

step('communication errors lead to pre-operational', async ({ unit }) => {
  if (await unit.setting(Obj.communicationErrorBehaviour)) await unit.write(Obj.communicationErrorBehaviour, 0);
});
