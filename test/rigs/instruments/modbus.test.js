// Modbus chambers and thermometers, against pymodbus.
import { rejects } from 'node:assert';
import { spawn } from 'node:child_process';
import { join } from 'node:path';
import { describe, test } from 'node:test';
import { expect } from 'chai';
import { loadProfile } from '../../../dist/devices/load.js';
import { openChamber, openThermometer } from '../../../dist/rigs/instruments/climate.js';
import { chamberSchema, thermometerSchema } from '../../../dist/rigs/instruments/config.js';
import { rigSchema } from '../../../dist/rigs/rig-file.js';
import { serveTcp } from '../../../dist/rigs/serial/tcp.js';
import { serveRig } from '../../../dist/rigs/simulator/serve.js';
import { cable } from '../../support/pty.js';
import { needs, PYTHON, ROOT, until } from '../../support/tools.js';

async function serve(t, kind) {
  const line = kind === 'rtu' && (await cable(t));
  const child = spawn(PYTHON, ['-B', join(ROOT, 'test', 'support', 'modbus_server.py'), kind, line ? line.far : '0']);
  t.after(() => child.kill());
  let output = '';
  child.stdout.on('data', (bytes) => (output += bytes));
  await until(() => output.includes('\n'), 'pymodbus', 20_000);
  const path = line ? line.near : `tcp://127.0.0.1:${/\d+/.exec(output)[0]}`;
  return { path, kill: () => child.kill(), writes: () => output.match(/(?<=wrote ).*/g) ?? [] };
}

const CHAMBER = {
  address: 7,
  reading: { register: 100 },
  setPoint: { register: 300 },
  start: [{ coil: 2, value: 1 }],
  stop: [{ register: 9, value: 4 }],
};
const chamberAt = (path, modbus, more) =>
  chamberSchema.parse({ driver: 'modbus', path, scale: 0.1, replyMs: 500, modbus: { ...CHAMBER, ...modbus }, ...more });

describe('Modbus', { ...needs('socat', 'python3-pymodbus'), concurrency: 3 }, () => {
  for (const kind of ['tcp', 'rtu']) {
    test(`${kind}: a chamber is read, set, started and stopped, and a thermometer gives a float in °F`, async (t) => {
      const { path, writes } = await serve(t, kind);
      const chamber = await openChamber(chamberAt(path));
      await chamber.set(-20);
      expect(await chamber.thermometer.read()).to.equal(23.5);
      await chamber.close();
      await until(() => writes().length === 3, 'the writes');
      expect(writes()).to.eql([`300 ${0x10000 - 200}`, '2 1', '9 4']);
      const reading = { register: 2, table: 'input', type: 'float32', wordOrder: 'low-first' };
      const thermometer = await openThermometer(
        thermometerSchema.parse({ driver: 'modbus', path, unit: 'F', modbus: { address: 7, reading } }),
      );
      expect(await thermometer.read().finally(() => thermometer.close())).to.be.closeTo(23.056, 0.001);
    });

    test(`${kind}: a wrong register, a clamped set point, a wrong address and a lost device are named`, async (t) => {
      const { path, kill } = await serve(t, kind);
      for (const [modbus, words, before] of [
        [{ reading: { register: 40101 } }, /reading register 40101 failed.*count from 0/],
        [{ setPoint: { register: 301 } }, /after writing 700 to register 301, it holds 500/],
        [{ address: 8 }, /no reply.*modbus\.address/],
        [{}, /reading register 100 failed/, kill],
      ]) {
        const chamber = await openChamber(chamberAt(path, modbus));
        before?.();
        await rejects(
          chamber.set(70).finally(() => chamber.close()),
          words,
        );
      }
    });
  }

  test('"sim" plays a Modbus chamber', async (t) => {
    const free = await serveTcp('tcp://127.0.0.1:0');
    await free.close();
    const chamber = chamberAt(free.name, { setPoint: { register: 300, type: 'float32' } }, { unit: 'F' });
    const { bus } = rigSchema.parse({ bus: { driver: 'slcan', path: 'tcp://127.0.0.1:0' } });
    const { rig, close, addresses } = await serveRig(
      { profile: loadProfile('siko-ik360-2'), seed: 1, units: [] },
      { bus, chamber },
      () => {},
    );
    t.after(close);
    const opened = await openChamber(chamber);
    await opened.set(50);
    await until(() => Math.abs(rig.table.temperatureC - 50) < 0.01, 'the temperature');
    expect(await opened.thermometer.read().finally(() => opened.close())).to.be.closeTo(50, 0.1);
    expect(addresses.map(({ part }) => part)).to.eql(['bus', 'chamber']);
  });
});
