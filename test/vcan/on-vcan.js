// These need a real vcan0. socketcan.test.js runs them where there is one.
import { rejects } from 'node:assert';
import { execFileSync, spawn } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { expect } from 'chai';
import { fromCandump } from '../../dist/canopen/frame.js';
import { Link } from '../../dist/canopen/link.js';
import { SocketCanBus } from '../../dist/rigs/bus/socketcan.js';
import { openBus } from '../../dist/rigs/hardware.js';
import { RealClock } from '../../dist/rigs/real-clock.js';
import { busContract } from '../support/bus-contract.js';
import { recordIn, serveSim, tiltbench } from '../support/cli.js';
import { checkIn, idsWith, troubleIn } from '../support/sim.js';
import { fileWith, fixture, needs, PYTHON, ROOT, until } from '../support/tools.js';

const BUS = ['--bus', 'socketcan:vcan0'];
const signalHelper = (name) =>
  execFileSync('pkill', [`-${name}`, '-P', String(process.pid), '-f', 'python_can_helper']);
const flood = (count) => execFileSync('cangen', ['vcan0', '-g', '0', '-p', '100', '-I', '181', '-n', String(count)]);

function openPair(t) {
  const clock = new RealClock();
  const [bus, peer] = [0, 1].map(() => new SocketCanBus('vcan0', 125000, clock));
  t.after(() => Promise.all([bus.close(), peer.close(), clock.close()]));
  return { bus, peer, clock };
}

busContract('SocketCAN', {}, openPair);

async function openPythonCan(t) {
  process.env.TILTBENCH_PYTHON = PYTHON;
  const clock = new RealClock();
  const peer = new SocketCanBus('vcan0', 125000, clock);
  const bus = await openBus({ driver: 'python-can', path: 'socketcan:vcan0' }, 125000, clock);
  t.after(() => Promise.all([bus.close(), peer.close(), clock.close()]));
  return { bus, peer, clock };
}

busContract('python-can on vcan0', needs('python3-can'), openPythonCan);

test("python-can: times are the adapter's, however late the helper reads a frame", needs('python3-can'), async (t) => {
  const { bus, peer, clock } = await openPythonCan(t);
  const [receiver, sender] = [new Link(bus, clock), new Link(peer, clock)];
  await sender.send(fromCandump('123#00'));
  // A socket's first frame is stamped only when it is read.
  await Promise.all([sender, receiver].map((link) => link.waitFor(() => true, 10_000, 0)));
  signalHelper('STOP');
  await sender.send(fromCandump('123#01'));
  await sender.pause(1000);
  signalHelper('CONT');
  await receiver.waitFor(({ data }) => data[0] === 1, 10_000, 0);
  const gapMs = (link) => link.since(0)[1].timeMs - link.since(0)[0].timeMs;
  expect(gapMs(receiver)).to.be.closeTo(gapMs(sender), 250);
});

test("SocketCAN: times are the kernel's, however late a frame is read", async (t) => {
  const { bus, peer, clock } = openPair(t);
  const [sender, receiver] = [new Link(bus, clock), new Link(peer, clock)];
  await sender.send(fromCandump('123#00'));
  await sender.pause(500);
  await sender.send(fromCandump('123#01'));
  const sentByMs = clock.nowMs();
  execFileSync('sleep', ['1']);
  const [own, heard] = await Promise.all(
    [sender, receiver].map((link) => link.waitFor(({ data }) => data[0] === 1, 10_000, 0)),
  );
  expect(own.timeMs).to.be.closeTo(heard.timeMs, 1);
  expect(heard.timeMs).to.be.below(sentByMs + 500);
});

const IFF_ECHO = 0x40000;
const echoesLate = process.getuid() === 0 && Number(readFileSync('/sys/class/net/vcan0/flags', 'utf8')) & IFF_ECHO;

test(
  "SocketCAN: what waits in the kernel's queue is dropped, and the bus works on",
  { skip: !echoesLate && !process.env.CI && 'it needs root, and vcan with echo=1' },
  async (t) => {
    const clock = new RealClock();
    const bus = new SocketCanBus('vcan0', 125000, clock);
    const link = new Link(bus, clock);
    const queue = (...words) => execFileSync('tc', ['qdisc', words[0], 'dev', 'vcan0', 'root', ...words.slice(1)]);
    queue('add', 'netem', 'delay', '3s');
    t.after(() => (queue('del'), bus.close().then(() => clock.close())));
    await link.send(fromCandump('601#2310100173617665'));
    expect(await bus.dropQueued()).to.equal(undefined);
    await link.send(fromCandump('601#4000100000000000'));
    await link.waitFor(({ data }) => data[0] === 0x40, 20_000, 0);
    expect(link.since(0).map(({ data, sent }) => [data[0], sent])).to.eql([[0x40, true]]);
  },
);

test('SocketCAN: two runs cannot share an interface', async (t) => {
  const clock = new RealClock();
  const open = () => openBus({ driver: 'socketcan', path: 'vcan0' }, 125000, clock);
  const first = await open();
  t.after(() => first.close().then(() => clock.close()));
  await rejects(open(), /share/);
});

test('a silent bus gets advice and exit 3', async () => {
  const { code, stderr } = await tiltbench(['run', '--device', 'siko-ik360-2', '--tags', '@id:sdo-one-reply', ...BUS]);
  expect([code, stderr.includes('The bus was silent')], stderr).to.eql([3, true]);
});

test('a run against tiltbench sim has no false failure', async (t) => {
  await serveSim(t, ['--device', 'siko-ik360-2', ...BUS]);
  const tags =
    '@id:sdo-write-read-only or @id:sdo-block-read or @id:guarding-toggle or @id:pdo-rtr or @id:pdo-event-timer or @id:nmt-boot-up-frame or @id:latency-sdo or @id:bus-node-id-object';
  const { cwd, output } = await tiltbench([
    'run',
    '--device',
    'siko-ik360-2',
    '--tags',
    tags,
    '--allow',
    'flash,bus-settings',
    '--out',
    'out',
    ...BUS,
  ]);
  const record = recordIn(cwd, 'out');
  expect(troubleIn(record), output).to.eql([]);
  expect(idsWith(record, 'pass')).to.include.members([
    'sdo-write-read-only',
    'guarding-toggle',
    'pdo-rtr',
    'bus-node-id-object',
  ]);
  expect([record.simulated, record.complete, record.units[0].restored]).to.eql([false, true, true]);
});

test(
  'a run completes against a CANopen stack written elsewhere, and finds its true faults',
  needs('canopen'),
  async (t) => {
    const node = spawn(process.execPath, ['test/vcan/foreign-node.js', fixture('probe.eds'), '5'], {
      cwd: ROOT,
      stdio: ['ignore', 'pipe', 'ignore'],
    });
    t.after(() => node.kill());
    await until(() => node.stdout.read(), 'the foreign node');
    const limits = fileWith('limits.yaml', 'timing: {bootMs: 700}');
    const tags =
      '@od or @id:sdo-expedited-read or @id:sdo-expedited-write or @id:sdo-segmented-read or @id:sdo-write-read-only or @id:sdo-read-missing-object or @id:nmt-boot-up-frame';
    const { code, cwd, output } = await tiltbench([
      'run',
      '--device',
      fixture('probe.eds'),
      '--node',
      5,
      '--tags',
      `(${tags}) and not @id:od-undocumented-objects`,
      '--limits',
      limits,
      '--out',
      'out',
      ...BUS,
    ]);
    const record = recordIn(cwd, 'out');
    expect([record.complete, code, idsWith(record, 'error')], output).to.eql([true, 1, []]);
    expect(record.units[0].identity).to.include({ vendorId: 0xabcd, serial: 4711, deviceName: 'Probe inclinometer' });
    expect(idsWith(record, 'pass'), output).to.include.members([
      'sdo-expedited-read',
      'sdo-expedited-write',
      'sdo-segmented-read',
      'sdo-write-read-only',
      'sdo-read-missing-object',
    ]);
    // This stack sends no boot-up message after a reset.
    const cause = checkIn(record, checkIn(record, 'nmt-boot-up-frame').blockedBy);
    expect(cause).to.include({ id: 'nmt-reset-node-from-pre-operational', verdict: 'fail' });
    expect(cause.expected).to.include('a boot-up message');
  },
);

test('frames that the kernel drops while this process is busy are counted, and no others', async (t) => {
  const { bus, clock } = openPair(t);
  let heard = 0;
  bus.listen(() => heard++);
  flood(20);
  expect([await bus.countDropped(), heard]).to.eql([0, 20]);
  flood(20_000);
  const dropped = await bus.countDropped();
  await new Link(bus, clock).pause(500);
  expect(dropped)
    .to.be.above(0)
    .and.equal(20_020 - heard);
});

test(
  'a stall of 3,000 frames loses none, and the last of them is not taken for silence',
  { skip: process.getuid() !== 0 && !process.env.CI && 'it needs root' },
  async (t) => {
    const { bus, peer, clock } = openPair(t);
    const link = new Link(bus, clock);
    await peer.send(fromCandump('123#00'));
    await link.waitFor(() => true, 10_000, 0);
    const isEmcy = ({ id }) => id === 0x81;
    for (const emcyCount of [
      async (mark) => (await link.collect(isEmcy, 1, mark)).length,
      async (mark) => Number((await link.waitFor(isEmcy, 0, mark)) !== undefined),
    ]) {
      const mark = link.mark();
      flood(3000);
      await peer.send(fromCandump('081#3081110000000000'));
      expect(await emcyCount(mark)).to.equal(1);
      expect([link.mark() - mark, await bus.countDropped()]).to.eql([3001, 0]);
    }
  },
);

test(
  'python-can: frames that the kernel drops while the helper is held up are counted',
  needs('python3-can'),
  async (t) => {
    const { bus } = await openPythonCan(t);
    let heard = 0;
    bus.listen(() => heard++);
    flood(20);
    await until(() => heard === 20, 'the first frames');
    expect(await bus.countDropped()).to.equal(0);
    signalHelper('STOP');
    flood(2000);
    signalHelper('CONT');
    const dropped = await bus.countDropped();
    await until(() => heard + dropped >= 2020, 'the frames that were kept');
    await bus.catchUp();
    expect(dropped)
      .to.be.above(0)
      .and.equal(2020 - heard);
  },
);
