// Runs against `tiltbench sim` with every part on loopback TCP, in real time.
import { createServer } from 'node:net';
import { describe, test } from 'node:test';
import { expect } from 'chai';
import { recordIn, serveSim, tiltbench } from '../../support/cli.js';
import { checkIn, figureIn, idsWith } from '../../support/sim.js';
import { fileWith } from '../../support/tools.js';

const ANY_PORT = 'tcp://127.0.0.1:0';

/** The rig file names every part as ANY_PORT, in the order in which `sim` lists them. Gives it with the ports that they got. */
async function serve(t, text, ...flags) {
  const sim = await serveSim(t, ['--rig', fileWith('sim.yaml', text), ...flags]);
  const addresses = sim.stdout.match(/tcp:\/\/[\d.:]+/g);
  return fileWith(
    'rig.yaml',
    text.replaceAll(ANY_PORT, () => addresses.shift()),
  );
}

const run = (rig, ids, flags = [], options) =>
  tiltbench(
    ['run', '--rig', rig, '--out', 'out', '--tags', ids.map((id) => `@id:${id}`).join(' or '), ...flags],
    options,
  );

const BUS = `bus: {driver: slcan, path: "${ANY_PORT}"}`;
const TABLE = `table: {driver: grbl, path: "${ANY_PORT}", speedDegPerS: 30, axes: {x: {minDeg: -15, maxDeg: 15}}}`;

describe('instruments', { concurrency: 3 }, () => {
  test('a temperature run, with a chamber and a thermometer that have forms of their own', async (t) => {
    const rig = await serve(
      t,
      `device: kuebler-in88-2d
${BUS}
${TABLE}
power: {driver: scpi, path: "${ANY_PORT}"}
thermometer: {driver: line, path: "${ANY_PORT}", request: "MEAS?", reply: "*;T={value} C", accuracyC: 0.2}
chamber:
  driver: line
  path: ${ANY_PORT}
  lineEnd: cr
  scale: 0.1
  commands: {start: [RUN], set: ["SP {celsius}"], stop: [HALT]}
  acknowledgement: OK
  soakS: 1
reference: {accuracyDeg: 0.003, confirmed: true}`,
      '--fault',
      'temperature-drift=0.02',
    );
    const ids = ['accuracy-temperature', 'kuebler-temperature-room', 'kuebler-temperature-chamber'];
    const { code, cwd, output } = await run(rig, ids);
    const record = recordIn(cwd, 'out');
    expect([code, idsWith(record, 'pass'), record.units[0].restored], output).to.eql([0, ids, true]);
    expect(figureIn(record, 'accuracy.x.temperature-drift').value).to.be.closeTo(0.02, 0.004);
    expect(record.rig).to.deep.include({ ambientC: 25, measuredC: [25, 25, 25] });
    expect((await tiltbench(['doctor', '--rig', rig])).stdout).to.match(
      /✓ thermometer: it reads 25 °C.\n✓ chamber: it reads 25 °C/,
    );
  });

  for (const [kind, instrument] of [
    [
      'a line of text',
      `{driver: line, path: "${ANY_PORT}", axes: {x: {request: "", reply: "X{value}'", scale: 0.0166666667, reversed: true}}`,
    ],
    ['a CANopen inclinometer', '{driver: canopen, node: 99, axes: {x: {offsetDeg: 1.5}}'],
    ['a CANopen encoder', '{driver: canopen, node: 99, relative: true, axes: {x: {}}'],
  ]) {
    test(`${kind} as the reference takes out the error of the table`, async (t) => {
      const text = `device: siko-ik360-2\n${BUS}\n${TABLE}\nreference: {instrument: ${instrument}, accuracyDeg: 0.004, settleMs: 200}}`;
      const rig = await serve(t, text, '--mishap', 'table-scale=1.05');
      const { code, cwd, output } = await run(rig, ['accuracy-x-delivered']);
      const record = recordIn(cwd, 'out');
      expect([code, record.rig.measuredAxes], output).to.eql([0, ['x']]);
      // The table alone is 0.6° wrong at the furthest angle.
      expect(figureIn(record, 'accuracy.x.delivered-error').value).to.be.below(0.15);
    });
  }

  for (const [trouble, misbehave, message] of [
    ['falls silent', () => {}, /no reply to "TEMP\?"/],
    ['answers nonsense', (socket) => socket.write('ERR 42\r\n'), /ERR 42/],
    ['reads an open thermocouple', (socket) => socket.write('9.9E37\r\n'), /is not a possible (value|temperature)/],
    ['drops its connection', (socket) => socket.destroy(), /was lost/],
  ]) {
    test(`a chamber that ${trouble} is an error, with the results kept and the sensor restored`, async (t) => {
      let heard = '';
      const server = createServer((socket) =>
        socket
          .on('error', () => {})
          .on('data', (text) => {
            heard += text;
            if (text.includes('?') && heard.includes('TEMP -20')) misbehave(socket);
            else if (text.includes('?')) socket.write('23,5 °C\r\n');
          }),
      );
      await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
      t.after(() => server.close());
      const rig = await serve(t, `device: kuebler-in88-2d\n${BUS}`);
      const chamber = ['--chamber', `tcp://127.0.0.1:${server.address().port}`];
      const { code, cwd, output } = await run(rig, ['sdo-one-reply', 'kuebler-temperature-chamber'], chamber);
      const record = recordIn(cwd, 'out');
      expect([code, idsWith(record, 'pass'), record.units[0].restored, record.rig.ambientC], output).to.eql([
        3,
        ['sdo-one-reply'],
        true,
        23.5,
      ]);
      expect(checkIn(record, 'kuebler-temperature-chamber')).to.include({ verdict: 'error' });
      expect(record.error).to.match(message);
      expect(output).to.include('The chamber may still be set to -20 °C');
      expect(heard.includes('TEMP 23.5'), 'the way back is sent all the same').to.equal(!trouble.includes('drops'));
    });
  }

  test("a reference that is not on the bus is named, and one on the sensor's node-ID is refused", async (t) => {
    const rig = await serve(t, `device: siko-ik360-2\n${BUS}\n${TABLE}`);
    const absent = await run(rig, ['sdo-one-reply'], ['--reference', 'canopen:99']);
    expect([absent.code, /reference at node 99/.test(absent.stderr)], absent.output).to.eql([3, true]);
    expect((await run(rig, ['sdo-one-reply'], ['--reference', 'canopen:1'])).code).to.equal(2);
  });

  test('a thermometer that is read out by hand', async (t) => {
    const rig = await serve(t, `device: kuebler-in88-2d\n${BUS}`);
    const { code, cwd, output } = await run(rig, ['kuebler-temperature-room'], ['--thermometer', 'manual'], {
      input: 'warm\n22,5\n22.5 °C\n',
    });
    expect([code, recordIn(cwd, 'out').rig.ambientC, output.includes('That is not a number')], output).to.eql([
      0,
      22.5,
      true,
    ]);
  });
});
