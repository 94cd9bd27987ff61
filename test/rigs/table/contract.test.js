// What every table must do, through real pseudo-terminals for the serial ones.
import { rejects } from 'node:assert';
import { describe, test } from 'node:test';
import { expect } from 'chai';
import { RigError } from '../../../dist/rigs/errors.js';
import { openTable } from '../../../dist/rigs/hardware.js';
import { RealClock } from '../../../dist/rigs/real-clock.js';
import { rigSchema } from '../../../dist/rigs/rig-file.js';
import { serveRig } from '../../../dist/rigs/simulator/serve.js';
import { cable, scriptedInstrument } from '../../support/pty.js';
import { profileOf } from '../../support/sim.js';
import { needs, until } from '../../support/tools.js';

const TRAVEL = { minDeg: -45, maxDeg: 45 };

const position = { request: '{channel}TP', reply: '{channel}TP{value}' };
const DESCRIBED = {
  'a described table': {
    driver: 'line',
    lineEnd: 'crlf',
    commands: {
      start: ['{channel}MO'],
      home: ['{channel}OR'],
      move: ['{channel}VA{speed}', '{channel}PA{position}'],
      stop: ['ST'],
    },
    position,
    atRest: { request: '{channel}MD?', reply: '1' },
  },
  'a described table that acknowledges, and has no request for its state': {
    driver: 'line',
    commands: { move: ['GO¶{channel}¶{position:+000,000}¶{speed:0.0}'], stop: ['HALT¶{channel}'] },
    acknowledgement: 'OK',
    position: { request: 'POS¶{channel}', reply: '*¶{value}' },
  },
};
const SERIAL = ['grbl', 'zaber', 'smc100', ...Object.keys(DESCRIBED)];

async function openDriver(t, name, settings = {}) {
  const { driver = name, ...lines } = DESCRIBED[name] ?? {};
  const [busCable, tableCable] = [await cable(t), await cable(t)];
  const served = rigSchema.parse({
    bus: { driver: 'slcan', path: busCable.far },
    table: {
      driver: driver === 'manual' ? 'grbl' : driver,
      path: tableCable.far,
      ...lines,
      ...(name in DESCRIBED && { axes: { x: TRAVEL, y: TRAVEL } }),
    },
  });
  const { rig, close } = await serveRig({ profile: profileOf('siko-ik360-2'), seed: 1, units: [] }, served, () => {});
  const operator = {
    ask: async (question) => (
      await rig.table.moveTo(/\by\b/.test(question) ? 'y' : 'x', Number(/(-?[\d.]+)°/.exec(question)[1])),
      ''
    ),
  };
  const clock = new RealClock();
  const config = rigSchema.parse({
    table: { driver, path: tableCable.near, speedDegPerS: 30, axes: { x: TRAVEL, y: TRAVEL }, ...lines, ...settings },
  }).table;
  const table = await openTable(config, clock, operator);
  t.after(() =>
    table
      .close()
      .then(close)
      .then(() => clock.close()),
  );
  const motor = (axis = 'x') => ({
    angleDeg: rig.table.motors[axis].angleAt(rig.clock.nowMs()),
    atRest: rig.table.motors[axis].restMs <= rig.clock.nowMs() + 1,
  });
  return { table, motor, unplug: tableCable.unplug };
}

describe('tables', { ...needs('socat'), concurrency: 4 }, () => {
  for (const driver of [...SERIAL, 'manual']) {
    test(`${driver}: a move ends at rest on its target, on each axis, and never goes past the limits`, async (t) => {
      const { table, motor } = await openDriver(t, driver);
      for (const [axis, angleDeg] of [
        ['x', 12.5],
        ['y', -7.25],
        ['x', -3],
      ]) {
        await table.moveTo(axis, angleDeg);
        expect(motor(axis).atRest).to.equal(true);
        expect(motor(axis).angleDeg).to.be.closeTo(angleDeg, 0.002);
        expect((await table.position(axis)).angleDeg).to.be.closeTo(angleDeg, 0.002);
      }
      await rejects(table.moveTo('x', 45.1), RigError);
      expect(motor().angleDeg).to.be.closeTo(-3, 0.002);
    });
  }

  for (const driver of SERIAL) {
    test(`${driver}: it reports its position while moving, and stop ends the move but not the table`, async (t) => {
      const { table, motor } = await openDriver(t, driver);
      const move = rejects(table.moveTo('x', 40, { speedDegPerS: 1 }), RigError);
      await until(() => motor().angleDeg > 0.5, 'the table to move');
      expect((await table.position('x')).angleDeg).to.be.within(0.4, 39);
      await table.stop();
      await move;
      expect(motor().atRest).to.equal(true);
      await table.moveTo('x', 0);
      expect(motor().angleDeg).to.be.closeTo(0, 0.002);
    });

    test(`${driver}: gearing, offset and one direction of approach`, async (t) => {
      const { table, motor } = await openDriver(t, driver, {
        speedDegPerS: 15,
        axes: { x: { ...TRAVEL, gearRatio: -2, offsetDeg: 5 } },
        approach: { direction: 'rising', overshootDeg: 10 },
      });
      let furthestDeg = 0;
      const watch = setInterval(() => (furthestDeg = Math.max(furthestDeg, motor().angleDeg)), 5);
      await table.moveTo('x', -4).finally(() => clearInterval(watch));
      expect(motor().angleDeg).to.be.closeTo(13, 0.002);
      expect(furthestDeg).to.be.above(14);
      expect((await table.position('x')).angleDeg).to.be.closeTo(-4, 0.002);
    });

    test(`${driver}: a cable pulled in mid-move is the rig's error`, async (t) => {
      const { table, motor, unplug } = await openDriver(t, driver);
      const move = rejects(table.moveTo('x', 40, { speedDegPerS: 1 }), RigError);
      await until(() => motor().angleDeg > 0.1, 'the table to move');
      unplug();
      await move;
    });
  }

  test('a described table that stalls is halted, and one of a fixed speed makes no timed move', async (t) => {
    const script = await scriptedInstrument(t, /\r/, (request) => (request === 'P?' ? '1200\r' : undefined));
    const lines = { commands: { move: ['M{position:0}'], stop: ['S'] }, position: { request: 'P?' }, lineEnd: 'cr' };
    const axes = { x: { ...TRAVEL, gearRatio: 400 } };
    const clock = new RealClock();
    const table = await openTable(
      rigSchema.parse({ table: { driver: 'line', path: script.path, axes, ...lines } }).table,
      clock,
    );
    t.after(() => table.close().then(() => clock.close()));
    expect([table.speedDegPerS, (await table.position('x')).angleDeg]).to.eql([undefined, 3]);
    await rejects(table.moveTo('x', -10), /stopped at 1200, not at -4000/);
    await until(() => script.heard.includes('S'), 'the halt');
    expect(script.heard.filter((line) => line !== 'P?')).to.eql(['M-4000', 'S']);
  });
});
