// The commands against `tiltbench sim` in another process, in real time, over pseudo-terminals.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, test } from 'node:test';
import { expect } from 'chai';
import { recordIn, serveSim, start, tiltbench } from '../support/cli.js';
import { cable } from '../support/pty.js';
import { figureIn, idsWith, troubleIn } from '../support/sim.js';
import { fileWith, needs, PYTHON, until } from '../support/tools.js';

async function bench(t, ...simFlags) {
  const [bus, table, power] = [await cable(t), await cable(t), await cable(t)];
  await serveSim(t, [
    '--bus',
    `slcan:${bus.far}`,
    '--table',
    `grbl:${table.far}`,
    '--power',
    `lcus:${power.far}`,
    ...simFlags,
  ]);
  const rig = fileWith(
    'rig.yaml',
    `bus: {driver: slcan, path: ${bus.near}}
table: {driver: grbl, path: ${table.near}, speedDegPerS: 30}
power: {driver: lcus, path: ${power.near}}
reference: {accuracyDeg: 0.003}`,
  );
  return { rig, busPath: bus.near };
}
const byId = (...ids) => ['--tags', ids.map((id) => `@id:${id}`).join(' or ')];

describe('over SLCAN', { ...needs('socat'), concurrency: 2 }, () => {
  test(
    'a run with a GRBL table and a relay has no false failure, and can-utils reads its log',
    needs('can-utils'),
    async (t) => {
      const { rig } = await bench(t, '--device', 'sick-tmm88a');
      const sure = [
        'profile-preset-shifts',
        'nmt-boot-up-at-power-on',
        'sdo-segmented-read',
        'pdo-sync-every-nth',
        'lss-inquire-identity',
        'guarding-toggle',
      ];
      const { cwd, output } = await tiltbench([
        'run',
        '--device',
        'sick-tmm88a',
        '--rig',
        rig,
        '--out',
        'out',
        ...byId(...sure, 'heartbeat-period', 'latency-sdo', 'storage-store-all'),
      ]);
      const record = recordIn(cwd, 'out');
      expect(troubleIn(record), output).to.eql([]);
      expect(output).to.match(/It will take about \d/);
      expect(idsWith(record, 'pass')).to.include.members(sure);
      expect(idsWith(record, 'skipped'), 'flash needs --allow').to.eql(['storage-store-all']);
      expect([record.simulated, record.units[0].flashWrites, record.units[0].restored]).to.eql([false, 0, true]);

      const log = readFileSync(join(cwd, 'out', 'frames.log'), 'utf8');
      const decoded = execFileSync('log2long', { input: log, encoding: 'utf8', maxBuffer: 1e8 });
      expect(decoded.split('\n')).to.have.length(log.split('\n').length);
      expect(decoded)
        .to.match(/60A\s+\[8\]\s+40 00 10 00/)
        .and.match(/70A\s+\[1\]\s+remote request/);
    },
  );

  test('a scan on a GRBL table finds a dead band, and its width', async (t) => {
    const device = ['--device', 'kuebler-in88-2d'];
    const { rig } = await bench(t, ...device, '--fault', 'dead-band=2');
    const limits = fileWith('limits.yaml', 'accuracy: {spanDeg: 10}');
    const { cwd, code, output } = await tiltbench([
      'run',
      ...device,
      '--rig',
      rig,
      '--limits',
      limits,
      '--out',
      'out',
      ...byId('accuracy-x-smooth'),
    ]);
    expect(code, output).to.equal(1);
    expect(figureIn(recordIn(cwd, 'out'), 'scan.x.dead-band').value).to.be.closeTo(4, 0.5);
  });

  test('scan finds the bit rate, node and model, and a run that names another model is refused', async (t) => {
    const { busPath } = await bench(t, '--device', 'kuebler-in88-2d', '--node', 17);
    const [found, ...others] = JSON.parse((await tiltbench(['scan', '--bus', `slcan:${busPath}`, '--json'])).stdout);
    expect([found.nodeId, found.bitRate, found.matches.includes('kuebler-in88-2d'), others]).to.eql([
      17,
      250000,
      true,
      [],
    ]);
    const { code, stderr } = await tiltbench([
      'run',
      '--device',
      'siko-ik360-2',
      '--bus',
      `slcan:${busPath}`,
      '--node',
      17,
      '--bitrate',
      250000,
    ]);
    expect([code, stderr.includes('Nothing was written')], stderr).to.eql([2, true]);
  });

  test('doctor passes a sound rig, and names the part that is not', async (t) => {
    const { rig } = await bench(t, '--device', 'siko-ik360-2');
    const sound = await tiltbench(['doctor', '--rig', rig]);
    expect([sound.code, sound.stdout.includes('matches siko-ik360-2')], sound.output).to.eql([0, true]);
    const broken = await tiltbench(['doctor', '--rig', rig, '--table', `grbl:${rig}.absent`]);
    expect(broken.code).to.equal(3);
    expect(broken.stdout).to.include('✗ table: There is no serial port').and.include('✓ sensor');
  });

  test('a second run is refused while one goes on, and after a kill until recover has run', async (t) => {
    const { busPath } = await bench(t, '--device', 'siko-ik360-2');
    const flags = ['run', '--device', 'siko-ik360-2', '--bus', `slcan:${busPath}`];
    const first = start([...flags, '--tags', '@nmt or @pdo']);
    await until(() => first.stdout.includes('Checking'), 'the first run');
    const second = await tiltbench(flags);
    expect([second.code, second.stderr.includes('cannot share')], second.stderr).to.eql([3, true]);
    first.child.kill('SIGKILL');
    await first.ended;
    const again = () => tiltbench([...flags, ...byId('sdo-one-reply')], { cwd: first.cwd });
    expect((await again()).stderr).to.include('tiltbench recover');
    expect((await tiltbench(['recover'], { cwd: first.cwd })).code).to.equal(0);
    expect((await again()).code).to.equal(0);
  });

  test('a batch separates three new sensors', async (t) => {
    const { busPath } = await bench(t, '--device', 'sick-tmm88a', '--count', 3);
    const serials = fileWith('note.txt', '1001\n1002\n1003\n');
    const flags = ['--device', 'sick-tmm88a', '--bus', `slcan:${busPath}`, '--serials', serials, '--out', 'lot'];
    const { code, cwd, output } = await tiltbench(['batch', ...flags, ...byId('od-delivery-settings')]);
    expect(code, output).to.equal(0);
    expect(output).to.match(/A load of 2 units will take about \d.*, and each further unit adds \d/);
    expect(recordIn(cwd, 'lot').units.map(({ label, restored }) => `${label} ${restored}`)).to.have.members([
      '1001 true',
      '1002 true',
      '1003 true',
    ]);
  });

  test('python-can talks to the simulator', needs('python3-can'), async (t) => {
    const { busPath } = await bench(t, '--device', 'siko-ik360-2');
    const script = `
import can, sys
bus = can.Bus(interface="slcan", channel=sys.argv[1], bitrate=125000, sleep_after_open=0.2)
bus.send(can.Message(arbitration_id=0x601, data=bytes.fromhex("4018100100000000"), is_extended_id=False))
reply = bus.recv(20)
print(f"{reply.arbitration_id:X}#{reply.data.hex()}")
bus.shutdown()`;
    expect(execFileSync(PYTHON, ['-c', script, busPath], { encoding: 'utf8' }).trim()).to.equal('581#4318100195010000');
  });
});
