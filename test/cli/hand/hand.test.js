// The commands against `tiltbench sim` on pseudo-terminals. python-can reads each result back.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, test } from 'node:test';
import { expect } from 'chai';
import { duration } from '../../../dist/cli/support/options.js';
import { serveSim, start, tiltbench } from '../../support/cli.js';
import { cable } from '../../support/pty.js';
import { fileWith, needs, PYTHON, ROOT, scratch, until } from '../../support/tools.js';

const ASK = `
import can, sys, time
port, rate, *requests = sys.argv[1:]
bus = can.Bus(interface='slcan', channel=port, bitrate=int(rate), sleep_after_open=0)
for request in requests:
    name, data = request.split('#')
    id, remote = int(name, 16), data == 'R'
    bus.send(can.Message(arbitration_id=id, is_extended_id=False, is_remote_frame=remote, dlc=1 if remote else 8, data=None if remote else bytes.fromhex(data)))
    end, answer = time.time() + 2, 'none'
    while answer == 'none' and time.time() < end:
        reply = bus.recv(0.1)
        if reply and reply.arbitration_id == (id if remote else id - 0x80): answer = reply.data.hex()
    print(answer)
bus.shutdown()`;

async function bench(t, device, simFlags = []) {
  const [bus, table, power] = [await cable(t), await cable(t), await cable(t)];
  await serveSim(t, [
    '--device',
    device,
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
    `device: ${device}\nbus: {driver: slcan, path: ${bus.near}}\ntable: {driver: grbl, path: ${table.near}, speedDegPerS: 30}\npower: {driver: lcus, path: ${power.near}}`,
  );
  const cwd = scratch();
  const begin = (...args) => start([...args, '--rig', rig], { cwd });
  const ask = (bitRate, ...requests) =>
    execFileSync(PYTHON, ['-c', ASK, bus.near, bitRate, ...requests], { encoding: 'utf8' })
      .trim()
      .split('\n');
  return { rig, cwd, begin, run: (...args) => begin(...args).ended, ask };
}

const journalIn = (cwd) => {
  const [name] = existsSync(join(cwd, 'state'))
    ? readdirSync(join(cwd, 'state')).filter((one) => one.endsWith('.json'))
    : [];
  return name ? readFileSync(join(cwd, 'state', name), 'utf8') : '';
};

test('bad input exits 2 before the bus is opened', async () => {
  const absent = ['--device', 'siko-ik360-2', '--bus', 'slcan:/no/such/port'];
  const recipe = fileWith('r.yaml', 'format: 1\nobjects:\n  1017h: 750\n');
  for (const [args, wanted] of [
    [['write', '1017h', '70000'], '0 to 65535'],
    [['write', '6012h', '-1,5x'], 'whole number'],
    [['write', '1010h:01', 'save'], '--allow flash'],
    [['write', '3000h', '4'], '--allow bus-settings'],
    [['read', 'slop'], 'neither an address'],
    [['nmt', 'strat'], 'Did you mean "start"'],
    [['configure', recipe, '--out', 'out'], '--allow flash'],
    [['configure', recipe, '--node-ids', '5-7', '--allow', 'flash'], '--allow flash,bus-settings'],
  ]) {
    const { code, stderr } = await tiltbench([...args, ...absent]);
    expect([code, stderr.includes(wanted)], stderr).to.eql([2, true]);
  }
});

test('a duration may have a unit, a comma and several parts', () => {
  expect(['90', '1,5 min', '1h30m', '250ms', '2D'].map(duration)).to.eql([90e3, 90e3, 5400e3, 250, 172_800e3]);
  for (const text of ['', '0', '-5s', '3x', 'h', '1h30', '999d'])
    expect(() => duration(text), text).to.throw('Give a time');
});

describe('over SLCAN', { ...needs('socat', 'python3-can'), concurrency: 2 }, () => {
  test('read, write, nmt, tilt, watch and power do what they say', async (t) => {
    const { run, begin, ask, cwd } = await bench(t, 'siko-ik360-2');
    const codeOf = async (...args) => (await run(...args)).code;
    expect(await codeOf('write', 'TPDO1 event timer', '50 ms')).to.equal(0);
    expect(ask(125000, '601#4000180500000000')[0]).to.match(/^4.00180532/);
    ask(125000, '601#2B14600085FF0000');
    expect(JSON.parse((await run('read', '6014h', '--json')).stdout)).to.deep.include({
      value: -123,
      quantity: { amount: -1.23, unit: '°' },
    });
    expect(await codeOf('write', '6014h', '-0,0deg')).to.equal(0);
    expect((await run('read')).stdout).to.match(/^\* +1800h:05 +TPDO1 event timer +rw +50 ms/m);
    const [refused, absent] = [await run('write', '1000h', 1), await run('read', '2FFFh')];
    expect([refused.code, absent.code, refused.stderr.includes('object is read-only')]).to.eql([1, 1, true]);

    expect((await run('nmt', 'stop')).stdout).to.include('is stopped');
    expect(parseInt(ask(125000, '701#R')[0], 16) & 0x7f).to.equal(4);
    expect(await codeOf('nmt', 'start')).to.equal(0);
    expect(await codeOf('tilt', 'x', '2')).to.equal(0);
    // The watch has the bus, and leaves the table to another command.
    const watching = begin('watch', '--frames');
    await until(() => watching.stdout.includes('by PDO'), 'the first angles');
    expect(await codeOf('tilt', 'x', '-6')).to.equal(0);
    await until(
      () => /x +-(5\.[89]|6\.[01])\d+°.*TPDO1 [\d.]+\/s.*NMT operational/.test(watching.stdout),
      'the new angle',
    );
    watching.child.kill('SIGINT');
    expect([
      (await watching.ended).code,
      watching.stdout.includes('\x1b'),
      /181#\w+ +TPDO1/.test(watching.stdout),
    ]).to.eql([0, false, true]);
    expect(Buffer.from(ask(125000, '601#4010600000000000')[0], 'hex').readInt16LE(4)).to.be.closeTo(-600, 25);
    expect(await codeOf('watch', '--duration', '1s', '--csv', 'a.csv')).to.equal(0);
    expect(readFileSync(join(cwd, 'a.csv'), 'utf8')).to.match(
      /^time_s,source,x_deg,y_deg.*\n(.*\n)*[\d.]+,TPDO1,-[56]\.?\d*,/,
    );
    expect(await codeOf('watch', '--duration', '1s', '--csv', 'a.csv')).to.equal(2);

    expect(await codeOf('write', '1010h:01', 'save', '--allow', 'flash')).to.equal(0);
    expect([await codeOf('power', 'off'), ask(125000, '601#4000100000000000')]).to.eql([0, ['none']]);
    expect([await codeOf('power', 'on'), await codeOf('read', '1000h')]).to.eql([0, 0]);
    expect(ask(125000, '601#4000180500000000')[0]).to.match(/^4.00180532/);
  });

  test('configure is killed and recovered, then moves the sensor, and stores nothing the second time', async (t) => {
    const { run, begin, ask, cwd } = await bench(t, 'kuebler-in88-2d');
    const args = ['configure', join(ROOT, 'examples', 'recipe.yaml'), '--allow', 'flash,bus-settings', '--out', 'out'];
    expect((await run(...args, '--check')).code).to.equal(1);
    const doomed = begin(...args);
    await until(() => journalIn(cwd).includes('"storedBitRate": 500000'), 'the store');
    doomed.child.kill('SIGKILL');
    await doomed.ended;
    const recovered = await run('recover');
    expect(recovered.code, recovered.output).to.equal(0);
    expect(ask(250000, '63E#4017100000000000')[0]).to.match(/^4.1710000000/);

    const [first, second] = [await run(...args), await run(...args)];
    expect([first.code, second.code, journalIn(cwd)], first.output + second.output).to.eql([0, 0, '']);
    expect(ask(500000, '614#4017100000000000', '614#40001A0000000000').join()).to.match(/^4.171000ee02.*,4.001a0002/);
    const { history } = JSON.parse(readFileSync(join(cwd, 'out', 'unit-1001.json'), 'utf8'));
    expect(history.map(({ outcome }) => outcome)).to.eql(['differs', 'unfinished', 'configured', 'unchanged']);
    expect(history.at(-1).flashWrites).to.equal(0);
  });

  test('Ctrl-C ends a script only after its sensor is restored', async (t) => {
    const { rig, ask, cwd } = await bench(t, 'sick-tmm88a');
    const script = `import { withBench } from 'tiltbench/bench';
      await withBench({ rig: process.argv[1] }, async (bench) => {
        await bench.write('100Ch', 777);
        console.log('written');
        await new Promise((resolve) => setTimeout(resolve, 100_000));
      });`;
    const child = spawn(process.execPath, ['--input-type=module', '-e', script, rig], {
      cwd: ROOT,
      env: { ...process.env, TILTBENCH_STATE_DIR: join(cwd, 'state') },
    });
    await once(child.stdout, 'data');
    child.kill('SIGINT');
    expect(await once(child, 'close')).to.eql([null, 'SIGINT']);
    expect([ask(125000, '60A#400C100000000000'), journalIn(cwd)]).to.eql([['4b0c100000000000'], '']);
  });
});
