import { test } from 'node:test';
import { expect } from 'chai';
import fc from 'fast-check';
import { at, DATA_TYPES, formatAddress, rangeOf } from '../../dist/canopen/objects.js';
import { parseValue } from '../../dist/devices/given-values.js';
import { explainValue } from '../../dist/devices/meanings.js';
import { findObject } from '../../dist/devices/object-names.js';
import { InputError } from '../../dist/files/errors.js';
import { profileOf } from '../support/sim.js';
import { SEEDED } from '../support/tools.js';

const [SICK, KUEBLER, ACS] = ['sick-tmm88a', 'kuebler-in88-2d', 'posital-acs-090'].map(profileOf);
const valueOf = (profile, address, text) => parseValue(profile, address, profile.objects.get(address).types, text);

test('an object is found by each spelling of its address, and by its name', () => {
  for (const text of [
    '1800h:05',
    '1800:5',
    '0x1800.0x05',
    '1800sub5',
    ' 1800H:05h',
    'TPDO1 event timer',
    'event-timer',
  ])
    expect(findObject(SICK, text), text).to.equal(0x180005);
  expect(findObject(SICK, '100c')).to.equal(0x100c00);
  expect(findObject(SICK, 'Filter Cut-Off')).to.equal(0x300002);
  expect(() => findObject(SICK, 'slope')).to.throw(InputError, /fits 2 objects.*6010h:00.*6020h:00/);
  expect(() => findObject(SICK, 'gaurd time')).to.throw(InputError, /Did you mean "guard time"/);
  expect(() => findObject(SICK, '')).to.throw(InputError);
});

test('values are read in the forms that people type', () => {
  for (const [profile, address, text, wanted] of [
    [SICK, at(0x1017), '750', 750],
    [SICK, at(0x1017), '2EEh', 750],
    [SICK, at(0x1017), '0x2ee', 750],
    [SICK, at(0x1017), '750 ms', 750],
    [SICK, at(0x1800, 3), '2,5ms', 25],
    [ACS, at(0x1015), '300 ms', 3],
    [SICK, at(0x6012), '-150', -150],
    [SICK, at(0x6012), '-1.5°', { angleDeg: -1.5 }],
    [SICK, at(0x2002), 'On', 1],
    [SICK, at(0x1010, 1), 'SAVE', 0x65766173],
    [SICK, at(0x1800, 1), '$NODEID + 0x380', { plusNodeId: 0x380 }],
    [KUEBLER, at(0x3001), '0,5', 0.5],
  ])
    expect(valueOf(profile, address, text), text).to.eql(wanted);
});

test('a value that does not fit the type is refused, and so is one that has two readings', () => {
  for (const text of ['65536', '-1', '7.5', '', 'abc', '1,000', '1.000', '5°', '0.5 ms', 'save', 'Infinity', '1e400'])
    expect(() => valueOf(SICK, at(0x1017), text), text).to.throw(InputError, '1017h:00');
  expect(() => valueOf(SICK, at(0x6012), '0xFFFF')).to.throw(InputError, '-32768 to 32767');
  expect(() => valueOf(KUEBLER, at(0x3001), '1e39')).to.throw(InputError, 'finite');
});

test('every whole number is taken exactly where it fits, and any text gives a value or a clear error', () => {
  const wholeTypes = DATA_TYPES.filter((type) => /^[ui]/.test(type));
  fc.assert(
    fc.property(
      fc.constantFrom(...wholeTypes),
      fc.integer({ min: -(2 ** 33), max: 2 ** 33 }),
      fc.boolean(),
      (type, value, inHex) => {
        const text = inHex ? `${value < 0 ? '-' : ''}0x${Math.abs(value).toString(16)}` : String(value);
        const parse = () => parseValue(SICK, at(0x2000), [type], text);
        if (value >= rangeOf(type)[0] && value <= rangeOf(type)[1]) expect(parse()).to.equal(value);
        else expect(parse).to.throw(InputError);
      },
    ),
    SEEDED,
  );
  const pieces = fc.array(
    fc.constantFrom('1', '0x', 'h', '-', ',', '.', 'e', ' ', 'ms', '°', '$NODEID', '+', '\n', 'F'),
    { maxLength: 6 },
  );
  fc.assert(
    fc.property(fc.constantFrom(...DATA_TYPES), pieces, (type, parts) => {
      try {
        const value = parseValue(SICK, at(0x6012), [type], parts.join(''));
        expect(JSON.stringify(value)).to.not.include('null');
      } catch (error) {
        expect(error).to.be.instanceOf(InputError);
      }
    }),
    SEEDED,
  );
  fc.assert(
    fc.property(
      fc.integer({ min: 0, max: 0xffffff }),
      (address) => findObject(SICK, formatAddress(address)) === address,
    ),
    SEEDED,
  );
});

test("a value is shown with the unit or meaning that its model's manual gives", () => {
  for (const [profile, address, value, wanted] of [
    [SICK, at(0x1017), 750, '750 ms'],
    [SICK, at(0x1800, 3), 25, '25 (2.5 ms)'],
    [ACS, at(0x1015), 3, '3 (300 ms)'],
    [SICK, at(0x6010), -1234, '-1234 (-12.34°)'],
    [SICK, at(0x1001), 0x11, '17 (generic, communication)'],
    [SICK, at(0x1a00, 1), 0x60200010, '60200010h (16 bits of lateral slope)'],
    [KUEBLER, at(0x2100), 5, '5 (250 kbit/s)'],
    [ACS, at(0x3001), 5, '5 (500 kbit/s)'],
    [ACS, at(0x3000), 4, '4 (node 5)'],
    [ACS, at(0x1800, 1), 0xc0000181, 'C0000181h (off, no remote requests)'],
  ])
    expect(explainValue(profile, address, value, 0.01)).to.equal(wanted);
});
