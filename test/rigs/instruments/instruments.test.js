import { rejects } from 'node:assert';
import { test } from 'node:test';
import { expect } from 'chai';
import fc from 'fast-check';
import { RigError } from '../../../dist/rigs/errors.js';
import { openAngleInstrument } from '../../../dist/rigs/instruments/angle.js';
import { openChamber } from '../../../dist/rigs/instruments/climate.js';
import { fillIn, matchLine } from '../../../dist/rigs/instruments/command-form.js';
import { chamberSchema, instrumentSchema } from '../../../dist/rigs/instruments/config.js';
import { formProblem, replyPattern, valueIn } from '../../../dist/rigs/instruments/reply-form.js';
import { RealClock } from '../../../dist/rigs/real-clock.js';
import { scriptedInstrument } from '../../support/pty.js';
import { scriptedNode } from '../../support/sim.js';
import { needs, SEEDED, until } from '../../support/tools.js';

const read = (form, line) => valueIn(replyPattern(form), line);
const typing = (...answers) => {
  const operator = { asked: [], ask: async (question) => (operator.asked.push(question), answers.shift()) };
  return operator;
};

test('a reply is read by its form, and nothing else is taken for one', () => {
  for (const [form, line, value] of [
    ['{value}', ' +2.35000E+01', 23.5],
    ['{value}', '- 0,25 °C', -0.25],
    ['*,{value},*', '1,-12.5,OK', -12.5],
    ['X={value} Y=*', 'x=+012.345   y=-000.120', 12.345],
    ['X=* Y={value}', 'X=+012.345 Y=-000.120', -0.12],
    ['X=* Y={value}', 'X= 1.234 Y=-0.500', -0.5],
    ['[{value}]', '[7]', 7],
    ['{value}', 'ERR 42', undefined],
    ['{value}', '12.5.1', undefined],
    ['{value}', '77 F', undefined],
    ['{value}', '1e999', undefined],
    ['{value}', '', undefined],
    ['{value},*', 'NaN,1', undefined],
  ])
    expect(read(form, line), `${line} as ${form}`).to.equal(value);
  expect(['T', '{value}{value}', '*{value}', '**;{value}'].map((form) => formProblem(form))).to.not.include(undefined);
});

test('any usable form reads back the number that is put into it, and no text gives anything but a number', () => {
  const literal = fc.string({ unit: fc.constantFrom(...'XT=:;[]()^$\\|?/ '), maxLength: 6 });
  fc.assert(
    fc.property(
      literal,
      literal,
      fc.integer({ min: -1e6, max: 1e6 }),
      fc.string({ unit: 'binary' }),
      (before, after, count, text) => {
        const form = `${before}{value}${after}`;
        expect(read(form, `${before}${(count / 1000).toFixed(3)}${after}`)).to.be.closeTo(count / 1000, 1e-9);
        expect(read(form, text) ?? 0).to.be.finite;
      },
    ),
    SEEDED,
  );
});

/** `objects` gives each reply's command byte and data, by the request's index and sub-index as they are on the wire. */
function referenceNode(objects, settings) {
  const { link, requests } = scriptedNode((request) => {
    const [address] = /(?<=#40).{6}/.exec(request) ?? [];
    const [command, data] = objects[address]?.split(' ') ?? ['80', '00000206'];
    return address && `585#${command}${address}${data}`;
  });
  const config = instrumentSchema.parse({ driver: 'canopen', node: 5, ...settings });
  return { requests, open: () => openAngleInstrument(config, { bus: link.bus, clock: link.clock }) };
}

test('CANopen: an inclinometer of 16 bits, signed or unsigned, with or without a stated size', async () => {
  for (const [reply, angleDeg] of [
    ['4B 18FC0000', -10],
    ['42 18FCAAAA', -10],
    ['4B B8880000', 350],
  ]) {
    const node = referenceNode({ '001000': '43 9A010200', '006000': '4B 0A000000', 106000: reply });
    const instrument = await node.open();
    expect([(await instrument.read('x')).angleDeg, instrument.isRelative]).to.eql([angleDeg, false]);
    expect(node.requests.every((request) => request.startsWith('605#40'))).to.equal(true);
  }
});

test('CANopen: 16 bits at 0.001° cannot hold a turn, so they are signed', async () => {
  const node = referenceNode({ '001000': '43 9A010200', '006000': '4B 01000000', 106000: '4B 18FC0000' });
  expect((await (await node.open()).read('x')).angleDeg).to.equal(-1);
});

test('CANopen: an encoder is scaled by its units per turn, and another profile needs object and scale', async () => {
  const encoder = await referenceNode({
    '001000': '43 96010100',
    '016000': '43 00000100',
    '046000': '43 00400000',
  }).open();
  expect([(await encoder.read('x')).angleDeg, encoder.isRelative]).to.eql([90, true]);
  const other = { '001000': '43 00000000', '002101': '43 F6FFFFFF' };
  await rejects(referenceNode(other).open(), /must give its object and scale/);
  const given = await referenceNode(other, { axes: { x: { object: '2100h:01', scale: 0.5, reversed: true } } }).open();
  expect((await given.read('x')).angleDeg).to.equal(5);
  await rejects(
    (await referenceNode(other, { axes: { x: { object: '2200h', scale: 1 } } }).open()).read('x'),
    RigError,
  );
});

test('a typed angle that is unlikely must be typed twice, and nonsense is given up on', async () => {
  const typed = async (operator) =>
    (
      await (
        await openAngleInstrument(instrumentSchema.parse({ driver: 'manual' }), { operator, clock: { nowMs: () => 0 } })
      ).read('x', 10)
    ).angleDeg;
  expect([await typed(typing('100,2', '10,02°')), await typed(typing('−10', '-10'))]).to.eql([10.02, -10]);
  await rejects(typed(typing('', 'a', 'b', 'c', '10')), RigError);
});

test(
  'a chamber gets its set point before it is started, never one past its limits, and is stopped at the end',
  needs('socat'),
  async (t) => {
    const script = await scriptedInstrument(
      t,
      /\r\n/,
      (request) => `${request}\r\n${request === 'T?' ? '21.0,50' : 'OK:1'}\r\n`,
    );
    const clock = new RealClock();
    t.after(() => clock.close());
    const commands = { start: ['RUN'], set: ['SP,{celsius}'], stop: ['HALT'] };
    const settings = {
      lineEnd: 'crlf',
      request: 'T?',
      reply: '{value},*',
      acknowledgement: 'OK:*',
      maxC: 60,
      commands,
    };
    const chamber = await openChamber(chamberSchema.parse({ driver: 'line', path: script.path, ...settings }), clock);
    expect([await chamber.thermometer.read(), script.heard]).to.eql([21, ['T?']]);
    await rejects(chamber.set(61), /beyond the chamber's limits/);
    await chamber.set(-20);
    await chamber.close();
    await until(() => script.heard.includes('HALT'), 'the stop');
    expect(script.heard.filter((line) => line !== 'T?')).to.eql(['SP,-20.0', 'RUN', 'HALT']);
  },
);

test('a chamber that is set by hand asks for the set point, and for the temperature', async () => {
  const operator = typing('', '-19,5');
  const chamber = await openChamber(chamberSchema.parse({ driver: 'manual' }), undefined, operator);
  await chamber.set(-20);
  expect([await chamber.thermometer.read(), operator.asked[0]]).to.eql([
    -19.5,
    'Set the chamber to -20 °C, and press Enter once it is there.',
  ]);
});

test('CANopen: an encoder counts its own steps unless its scaling is on, and may wrap at any range', async () => {
  const angleOf = async (objects) =>
    (
      await (
        await referenceNode({
          '001000': '43 96010100',
          '016000': '43 100E0000',
          '016500': '43 00000100',
          ...objects,
        }).open()
      ).read('x')
    ).angleDeg;
  expect(await angleOf({ '006000': '4B 00000000', '046000': '43 00400000' })).to.equal(90);
  expect(await angleOf({ '006000': '4B 04000000', '046000': '43 84030000' })).to.equal(90);
  // 9,990 of 10,000 counts, at 3,600 for each turn.
  expect(await angleOf({ '006000': '4B 04000000', '026000': '43 10270000', '046000': '43 06270000' })).to.equal(-1);
});

test('a number in a command follows its picture, and reads back', () => {
  const filled = (line, value) => fillIn(line, { t: { value, decimals: 1 } });
  expect([
    filled('{t:000.0}', 5),
    filled('{t:000.0}', -5),
    filled('{t:+00,00}', 5),
    filled('{t:0}', -0.2),
    filled('{t} {u}', 5),
  ]).to.eql(['005.0', '-05.0', '+05,00', '0', '5.0 {u}']);
  fc.assert(
    fc.property(
      fc.integer({ min: -1e6, max: 1e6 }),
      fc.constantFrom('{t:0.00}', '$({t:+0000,000})', 'a0 {t:00000.00}'),
      (count, line) => {
        expect(Number(matchLine(line, filled(line, count / 100)).t)).to.equal(count / 100);
      },
    ),
    SEEDED,
  );
});

async function scriptedChamber(t, answer, settings) {
  const script = await scriptedInstrument(t, /\r/, answer);
  const clock = new RealClock();
  const config = chamberSchema.parse({ driver: 'line', path: script.path, lineEnd: 'cr', ...settings });
  const chamber = await openChamber(config, clock);
  t.after(() => chamber.close().then(() => clock.close()));
  return { chamber, script };
}

test('a chamber may part its fields by the byte B6h, and want its set point padded', needs('socat'), async (t) => {
  const { chamber, script } = await scriptedChamber(
    t,
    (request) => (request.startsWith('11004') ? '1\xB623.5\r\n' : '1\r\n'),
    {
      request: '11004¶1¶1',
      reply: '1¶{value}',
      commands: { set: ['11001¶1¶1¶{temperature:0000.0}'] },
      acknowledgement: '1',
    },
  );
  await chamber.set(-20);
  expect([await chamber.thermometer.read(), script.heard[1]]).to.eql([23.5, '11001\xB61\xB61\xB6-020.0']);
});

test(
  'a chamber in °F is converted where the rig file says so, and is otherwise never set',
  needs('socat'),
  async (t) => {
    const reading = (text) => (request) => (request === 'TEMP?' ? `${text}\r\n` : undefined);
    const { chamber, script } = await scriptedChamber(t, reading('77.0'), { unit: 'F' });
    await chamber.set(70);
    expect([await chamber.thermometer.read(), script.heard[1]]).to.eql([25, 'TEMP 158.0']);
    for (const [text, unit, words] of [
      ['77.0', 'C', /room temperature in °F.*"unit: F"/],
      ['25.0', 'F', /room temperature in °C/],
      ['120.0 °F', 'C', /reads 120 F, but its unit in the rig file is C/],
    ]) {
      const wrong = await scriptedChamber(t, reading(text), { unit });
      await rejects(wrong.chamber.set(70), words);
      expect(wrong.script.heard).to.eql(['TEMP?']);
    }
  },
);
