import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, test } from 'node:test';
import { expect } from 'chai';
import { parse } from 'yaml';
import { serveSim, tiltbench } from '../../support/cli.js';
import { cable, scriptedInstrument } from '../../support/pty.js';
import { needs, scratch } from '../../support/tools.js';

const portFlags = (...paths) => paths.flatMap((path) => ['--port', path]);
const written = (cwd) => readFileSync(join(cwd, 'bench.yaml'), 'utf8');

describe('init', { ...needs('socat'), concurrency: 3 }, () => {
  for (const [table, power, relayAnswer] of [
    ['grbl', 'lcus', ['y']],
    ['zaber', 'scpi', []],
    ['smc100', 'scpi', []],
  ]) {
    test(`it finds a ${table} table, a ${power} switch and the sensor, and doctor accepts its file`, async (t) => {
      const cables = [await cable(t), await cable(t), await cable(t)];
      const far = [
        '--power',
        `${power}:${cables[0].far}`,
        '--bus',
        `slcan:${cables[1].far}`,
        '--table',
        `${table}:${cables[2].far}`,
      ];
      await serveSim(t, ['--device', 'kuebler-in88-2d', '--node', 17, ...far]);
      const input = ['', ...relayAnswer, 'kuebler-in88-2d', 'far', '±45', '', '0,01', 'n', ''].join('\n');
      const { code, cwd, output } = await tiltbench(['init', ...portFlags(...cables.map(({ near }) => near))], {
        input,
      });
      expect(code, output).to.equal(0);
      const rig = parse(written(cwd));
      expect([rig.device, rig.node, rig.bus.bitRate, rig.table.driver, rig.power.driver], output).to.eql([
        'kuebler-in88-2d',
        17,
        250000,
        table,
        power,
      ]);
      expect([rig.table.axes.x.maxDeg, rig.reference]).to.eql([45, { accuracyDeg: 0.01, confirmed: false }]);
      expect(written(cwd).match(/#/g).length).to.be.above(8);
      const doctor = await tiltbench(['doctor', '--rig', 'bench.yaml'], { cwd });
      expect(doctor.code, doctor.output).to.equal(0);
    });
  }

  test('it neither homes nor moves a table, and with no one to ask it sends nothing to a port', async (t) => {
    const bus = await cable(t);
    await serveSim(t, ['--device', 'siko-ik360-2', '--bus', `slcan:${bus.far}`]);
    const grbl = await scriptedInstrument(t, /\n/, (request) =>
      request === '?' ? '<Alarm|MPos:0.000,0.000,0.000>\r\n' : '',
    );
    const flags = ['init', '--bus', `slcan:${bus.near}`, ...portFlags(grbl.path)];
    const unattended = await tiltbench(flags);
    expect([unattended.code, parse(written(unattended.cwd)).node, grbl.raw], unattended.output).to.eql([0, 1, '']);
    const { cwd, output } = await tiltbench(flags, { input: '\n'.repeat(9) });
    expect(parse(written(cwd)).table.driver, output).to.equal('grbl');
    expect(grbl.raw).to.not.match(/\$H|G[01]|\$J/);
  });

  test('it overwrites nothing, and says when there is no adapter', async () => {
    const cwd = scratch();
    const none = await tiltbench(['init', '--port', join(cwd, 'absent')], { cwd, input: '\n\n\n\n' });
    expect([none.code, /No CAN adapter/.test(none.stderr)], none.output).to.eql([2, true]);
    writeFileSync(join(cwd, 'bench.yaml'), 'mine');
    expect([(await tiltbench(['init'], { cwd })).code, written(cwd)]).to.eql([2, 'mine']);
  });
});
