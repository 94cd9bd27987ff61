// The mistakes of a first day at the bench, with the real commands over pseudo-terminals.
import { describe, test } from 'node:test';
import { expect } from 'chai';
import { openLine } from '../../../dist/rigs/serial/line.js';
import { recordIn, serveSim, start, tiltbench } from '../../support/cli.js';
import { cable, scriptedInstrument } from '../../support/pty.js';
import { idsWith } from '../../support/sim.js';
import { fileWith, needs, until } from '../../support/tools.js';

const DEVICE = 'siko-ik360-2';
const ANGLE = '@id:profile-slope-follows-tilt or @id:accuracy-x-delivered';

/** Gives the text of a rig file, for what is to be said of the table's axis and of the power. */
async function bench(t, { device = DEVICE, table: driver = 'grbl', simFlags = [] } = {}) {
  const [bus, table, power] = [await cable(t), await cable(t), await cable(t)];
  const far = ['--bus', `slcan:${bus.far}`, '--table', `${driver}:${table.far}`, '--power', `lcus:${power.far}`];
  await serveSim(t, ['--device', device, ...far, ...simFlags]);
  const rig = ({ axis = '', relay = '', more = '', tablePath = table.near, powerPath = power.near } = {}) =>
    fileWith(
      'rig.yaml',
      `device: ${device}
bus: {driver: slcan, path: ${bus.near}}
table: {driver: ${driver}, path: ${tablePath}, speedDegPerS: 15, axes: {x: {minDeg: -20, maxDeg: 20, ${axis}}}}
power: {driver: lcus, path: ${powerPath}, ${relay}}
${more}`,
    );
  return { rig, table, power };
}

describe('first-day mistakes', { ...needs('socat'), concurrency: 3 }, () => {
  for (const [mistake, settings, simFlags, words, tags = ANGLE] of [
    ['gearRatio: -1', { axis: 'gearRatio: -1' }, [], /direction is reversed.*"gearRatio: 1"/],
    ['the wrong table axis', { axis: 'channel: Y' }, [], /other axis moves.*"channel"/],
    ['gearRatio: 2', { axis: 'gearRatio: 2' }, [], /scale is wrong.*"gearRatio: (1|0\.99)/],
    ['a zero that is 3° off', { axis: 'offsetDeg: 3' }, [], /zero is off.*"zeroDeg: -(3|2\.9)/],
    ['a stalled motor', {}, ['--mishap', 'table-stalled'], /no motion.*stalled/],
    ['the wrong relay', { relay: 'channels: [2]' }, [], /still answers.*"channels"/, '@id:nmt-boot-up-at-power-on'],
  ]) {
    test(`${mistake} ends doctor and run with exit 3, and fails no check`, async (t) => {
      const rig = (await bench(t, { simFlags })).rig(settings);
      const doctor = await tiltbench(['doctor', '--rig', rig]);
      expect([doctor.code, words.test(doctor.stdout)], doctor.output).to.eql([3, true]);
      const run = await tiltbench(['run', '--rig', rig, '--tags', tags, '--out', 'out']);
      const record = recordIn(run.cwd, 'out');
      expect([run.code, idsWith(record, 'fail'), record.units[0].restored], run.output).to.eql([3, [], true]);
      expect(run.stderr).to.match(words);
    });
  }

  test('doctor minds a sensor that is reversed, though a reference bears the table out', async (t) => {
    const reference = ['--reference', 'canopen:99'];
    const { rig } = await bench(t, { simFlags: reference });
    const { code, stdout } = await tiltbench([
      'doctor',
      '--rig',
      rig({ more: 'mounting: {x: {reversed: true}}' }),
      ...reference,
    ]);
    expect([code, /✗ table: The table is right.*reversed/.test(stdout)], stdout).to.eql([3, true]);
  });

  test('swapped ports get a hint', async (t) => {
    const { rig, table, power } = await bench(t);
    const { code, stdout } = await tiltbench([
      'doctor',
      '--rig',
      rig({ tablePath: power.near, powerPath: table.near }),
    ]);
    expect([code, /✗ table: .*swapped with that of the bus or the power/.test(stdout)], stdout).to.eql([3, true]);
  });

  test('doctor waits for an AGS to boot, and then tries table and switch', async (t) => {
    const { rig, power } = await bench(t, { device: 'posital-ags015' });
    const relay = await openLine(power.near, 9600);
    relay.write('\xA0\x01\x00\xA1');
    await relay.close();
    const { code, stdout } = await tiltbench(['doctor', '--rig', rig()]);
    expect(code, stdout).to.equal(0);
    expect(stdout).to.include('✓ table: the sensor follows').and.include("✓ power: it cuts the sensor's supply");
  });

  test('a home outside the limits is not called within them', async (t) => {
    const rig = (await bench(t, { table: 'zaber' })).rig({ axis: 'offsetDeg: 22' });
    const { stdout } = await tiltbench(['doctor', '--rig', rig]);
    expect(stdout).to.include('⚠ table: x is at -22° and so outside its limits of -20° to 20°');
  });

  test('a GRBL that has restarted with the table at 25° is not moved', async (t) => {
    const replies = { '?': '<Idle|MPos:0.000,0.000,0.000|FS:0,0>\r\n', $$: '$1=255\r\n$22=0\r\nok\r\n' };
    const grbl = await scriptedInstrument(t, /\n/, (request) => replies[request] ?? 'ok\r\n');
    const { rig } = await bench(t, { simFlags: ['--mishap', 'table-zero=25'] });
    const file = rig({ tablePath: grbl.path, more: 'reference: {confirmed: true}' });
    const { code, stderr } = await tiltbench(['run', '--rig', file, '--tags', ANGLE]);
    expect([code, /lost its zero/.test(stderr), grbl.heard.filter((line) => line.startsWith('G1 '))], stderr).to.eql([
      3,
      true,
      [],
    ]);
  });

  const ALARM = '<Alarm|MPos:0.000,0.000,0.000|FS:0,0>\r\n';
  const zaber = (request) => `@01 1 OK ${request.includes('get') ? 'IDLE WR 1536000' : 'BUSY WR 0'}\r\n`;
  const newport = (request, { heard }) =>
    ({ '1TE': '1TE@\r\n', '1TS': `1TS0000${heard.includes('1OR') ? '1E' : '0A'}\r\n` })[request];
  for (const [driver, command, separator, answer, homes, halts] of [
    ['grbl', 'run', /\n/, (request) => ({ '?': ALARM, $H: '' })[request] ?? 'ok\r\n', '$H', '\x18'],
    ['zaber', 'doctor', /\n/, zaber, ' home', ' stop'],
    ['smc100', 'batch', /\r\n/, newport, '1OR', 'ST\r'],
  ]) {
    test(`Ctrl-C stops the homing of a ${driver} table in ${command}`, async (t) => {
      const controller = await scriptedInstrument(t, separator, answer);
      const { rig } = await bench(t, { table: driver });
      const running = start([command, '--rig', rig({ tablePath: controller.path })]);
      await until(() => controller.raw.includes(homes), 'the homing');
      const before = controller.raw.length;
      running.child.kill('SIGINT');
      const { code, output } = await running.ended;
      expect([code, /interrupted/.test(output)], output).to.eql([3, true]);
      await until(() => controller.raw.includes(halts, before), 'the stop');
    });
  }
});

test('doctor measures a floor that shakes, and leaves the filter as it was', needs('socat'), async (t) => {
  const { near, far } = await cable(t);
  const sim = await serveSim(t, ['--device', 'sick-tmm88a', '--bus', `slcan:${far}`, '--mishap', 'floor-vibration']);
  expect(sim.stdout).to.include(`slcan:${far} (bus)`);
  const flags = ['--device', 'sick-tmm88a', '--bus', `slcan:${near}`];
  const readFilter = async () => (await tiltbench(['read', '3000h:01', ...flags])).stdout;
  const before = await readFilter();
  const { code, stdout } = await tiltbench(['doctor', ...flags]);
  expect([code, /⚠ room: the bench vibrates with [\d.]+ mg RMS/.test(stdout)], stdout).to.eql([0, true]);
  expect(await readFilter())
    .to.equal(before)
    .and.include('2');
});
