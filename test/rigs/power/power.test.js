import { rejects } from 'node:assert';
import { execFileSync } from 'node:child_process';
import { describe, test } from 'node:test';
import { expect } from 'chai';
import { openPower } from '../../../dist/rigs/hardware.js';
import { RealClock } from '../../../dist/rigs/real-clock.js';
import { rigSchema } from '../../../dist/rigs/rig-file.js';
import { serveTcp } from '../../../dist/rigs/serial/tcp.js';
import { serveRig } from '../../../dist/rigs/simulator/serve.js';
import { cable, scriptedInstrument } from '../../support/pty.js';
import { profileOf } from '../../support/sim.js';
import { needs, until } from '../../support/tools.js';

async function open(t, settings, operator) {
  const clock = new RealClock();
  const power = await openPower(rigSchema.parse({ power: settings }).power, clock, operator);
  t.after(() => power.close().then(() => clock.close()));
  return power;
}

const supply = (t, errors = []) =>
  scriptedInstrument(t, /\n/, (request) =>
    ({ '*IDN?': () => 'MAKER,MODEL,1,1\r\n', 'SYST:ERR?': () => `${errors.shift() ?? '+0,"No error"'}\r\n` })[
      request
    ]?.(),
  );

describe('power', { ...needs('socat'), concurrency: 4 }, () => {
  for (const driver of ['scpi', 'lcus', 'manual']) {
    test(`${driver}: the sensors follow the switch, and each slot its own where it has slots`, async (t) => {
      const [busCable, powerCable] = [await cable(t), await cable(t)];
      const served = rigSchema.parse({
        bus: { driver: 'slcan', path: busCable.far },
        power: { driver: driver === 'scpi' ? 'scpi' : 'lcus', path: powerCable.far },
      });
      const units = [1, 2].map((unit) => ({ unit, faults: [] }));
      const { rig, close } = await serveRig({ profile: profileOf('siko-ik360-2'), seed: 1, units }, served, () => {});
      t.after(close);
      const operator = { ask: async (question) => (await rig.power.set(question.includes('supply on')), '') };
      const power = await open(t, { driver, path: powerCable.near, channels: [1, 2], dialect: 'rigol' }, operator);
      const reaches = (wanted) =>
        until(() => rig.sensors.map(({ state }) => Number(state !== 'off')).join('') === wanted, wanted, 10_000);
      await power.set(false);
      await reaches('00');
      await power.set(true, 2);
      await reaches(power.slotCount === 2 ? '01' : '11');
      expect(power.slotCount).to.equal(driver === 'manual' ? 1 : 2);
    });
  }

  const DIALECTS = {
    plain: ['VOLT 24.00', 'OUTP ON', 'OUTP OFF'],
    rigol: ['SYST:REM', 'INST:NSEL 1', 'VOLT 24.00', 'INST:NSEL 1', 'OUTP ON', 'INST:NSEL 1', 'OUTP OFF'],
    keysight: ['VOLT 24.00, (@1)', 'OUTP 1, (@1)', 'OUTP 0, (@1)'],
    'keysight-rs232': ['SYST:REM', 'VOLT 24.00', 'OUTP ON', 'OUTP OFF'],
    siglent: ['CH1:VOLT 24.00', 'OUTP CH1,ON', 'OUTP CH1,OFF'],
  };
  for (const [dialect, commands] of Object.entries(DIALECTS)) {
    test(`SCPI: the ${dialect} dialect`, async (t) => {
      const { path, heard } = await supply(t);
      await (await open(t, { driver: 'scpi', path, dialect, volts: 24 })).set(false);
      expect(heard.filter((line) => !line.endsWith('?'))).to.eql(commands);
    });
  }

  const QUERIES = {
    plain: ['VOLT 10.20', 'MEAS:CURR?', 'MEAS:VOLT?'],
    rigol: ['INST:NSEL 1', 'VOLT 10.20', 'INST:NSEL 1', 'MEAS:CURR?', 'INST:NSEL 1', 'MEAS:VOLT?'],
    keysight: ['VOLT 10.20, (@1)', 'MEAS:CURR? (@1)', 'MEAS:VOLT? (@1)'],
    siglent: ['CH1:VOLT 10.20', 'MEAS:CURR? CH1', 'MEAS:VOLT? CH1'],
  };
  for (const [dialect, commands] of Object.entries(QUERIES)) {
    test(`SCPI: the ${dialect} dialect sets a voltage within the limits, and measures`, async (t) => {
      const replies = { '*IDN?': 'MAKER', 'SYST:ERR?': '0', 'MEAS:CURR?': '+2.50000E-02', 'MEAS:VOLT?': '10.198' };
      const { path, heard } = await scriptedInstrument(t, /\n/, (request) =>
        replies[request.split(' ')[0]]?.concat('\n'),
      );
      const power = await open(t, { driver: 'scpi', path, dialect, volts: 24 });
      const earlier = heard.length;
      await rejects(power.supply.setVoltage(24.1), /outside the limits/);
      await power.supply.setVoltage(10.2);
      expect(await power.supply.measure()).to.eql({ voltageV: 10.198, currentMa: 25 });
      expect(heard.slice(earlier).filter((line) => line !== 'SYST:ERR?')).to.eql(commands);
    });
  }

  test("Keysight's RS-232 supplies get two stop bits", async (t) => {
    const { path } = await supply(t);
    await open(t, { driver: 'scpi', path, dialect: 'keysight-rs232' });
    expect(execFileSync('stty', ['-a', '-F', path], { encoding: 'utf8' })).to.match(/ cstopb/);
  });

  test('a Siglent is reached over its LAN port, and USB-TMC is explained', async (t) => {
    const line = await serveTcp('tcp://127.0.0.1:0');
    t.after(() => line.close());
    let heard = '';
    line.listen((text) => ((heard += text), text.includes('?') && line.write('0,"No error"\n')));
    await open(t, { driver: 'scpi', path: line.name, dialect: 'siglent' });
    expect(heard).to.include('OUTP CH1,ON\n');
    await rejects(open(t, { driver: 'scpi', path: '/dev/usbtmc99', dialect: 'siglent' }), /USB-TMC.*tcp:/);
  });

  test('commands that name no channel make one switch, however many channels are listed', async (t) => {
    for (const [dialect, slotCount] of [
      ['plain', 1],
      ['korad', 1],
      ['rigol', 2],
    ]) {
      const power = await open(t, { driver: 'scpi', path: (await supply(t)).path, dialect, channels: [1, 2] });
      expect([power.slotCount, power.advice.length], dialect).to.eql([slotCount, 2 - slotCount]);
    }
  });

  test('SCPI: old errors are drained, and a new one is reported', async (t) => {
    const { path } = await supply(t, ['-410,"Query INTERRUPTED"', '0,"No error"', '-113,"Undefined header"']);
    await rejects(open(t, { driver: 'scpi', path }), /refused "OUTP ON" with -113/);
  });

  test('Korad takes no terminators, and LCUS four bytes', async (t) => {
    for (const [settings, expected] of [
      [{ driver: 'scpi', dialect: 'korad', volts: 24 }, 'VSET1:24.00OUT1OUT0'],
      [{ driver: 'lcus' }, '\xA0\x01\x01\xA2\xA0\x01\x00\xA1'],
    ]) {
      const instrument = await scriptedInstrument(t, /\r/, () => '');
      await (await open(t, { ...settings, path: instrument.path })).set(false);
      await until(() => instrument.raw.length >= expected.length, 'the commands');
      expect(instrument.raw).to.equal(expected);
    }
  });
});
