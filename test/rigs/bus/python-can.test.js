import { rejects } from 'node:assert';
import { execFileSync } from 'node:child_process';
import { chmodSync } from 'node:fs';
import { test } from 'node:test';
import { expect } from 'chai';
import fc from 'fast-check';
import { Link } from '../../../dist/canopen/link.js';
import { AdapterClock } from '../../../dist/rigs/bus/adapter-clock.js';
import { VirtualBus } from '../../../dist/rigs/bus/virtual.js';
import { VirtualWire } from '../../../dist/rigs/bus/wire.js';
import { RigError } from '../../../dist/rigs/errors.js';
import { openBus } from '../../../dist/rigs/hardware.js';
import { RealClock } from '../../../dist/rigs/real-clock.js';
import { openLine } from '../../../dist/rigs/serial/line.js';
import { serveSlcanAdapter } from '../../../dist/rigs/simulator/emulators/slcan-adapter.js';
import { busContract } from '../../support/bus-contract.js';
import { recordIn, serveSim, start, tiltbench } from '../../support/cli.js';
import { cable } from '../../support/pty.js';
import { idsWith, troubleIn } from '../../support/sim.js';
import { fileWith, needs, PYTHON, SEEDED, until } from '../../support/tools.js';

const TOOLS = needs('socat', 'python3-can');
process.env.TILTBENCH_PYTHON = PYTHON;

async function openOnPty(t) {
  const { near, far, unplug } = await cable(t);
  const clock = new RealClock();
  const wire = new VirtualWire(clock);
  const [line, adapter] = [await openLine(far, 115200), new VirtualBus(wire, 10000)];
  serveSlcanAdapter(line, adapter, () => {});
  const bus = await openBus(
    { driver: 'python-can', path: `slcan:${near}`, options: { sleep_after_open: 0 } },
    125000,
    clock,
  );
  t.after(() =>
    bus
      .close()
      .then(() => line.close())
      .then(() => clock.close()),
  );
  await until(() => adapter.bitRate === 125000, 'the adapter to open');
  await bus.catchUp();
  return { bus, clock, unplug, near, peer: new VirtualBus(wire, 125000) };
}

busContract('python-can on a pseudo-terminal', TOOLS, openOnPty);

test("python-can: an unplugged adapter and a killed helper are the rig's error", TOOLS, async (t) => {
  for (const cause of [
    ({ unplug }) => unplug(),
    () => execFileSync('pkill', ['-KILL', '-P', String(process.pid), '-f', 'python_can_helper']),
  ]) {
    const opened = await openOnPty(t);
    const link = new Link(opened.bus, opened.clock);
    cause(opened);
    await rejects(
      link.pause(20_000),
      (error) => error instanceof RigError && /python-can on slcan/.test(error.message),
    );
  }
});

test(
  'python-can: a run changes the bit rate, and Ctrl-C to the whole group still restores the sensor',
  TOOLS,
  async (t) => {
    const { near, far } = await cable(t);
    await serveSim(t, ['--device', 'siko-ik360-2', '--bus', `slcan:${far}`]);
    const flags = ['run', '--device', 'siko-ik360-2', '--bus', `python-can:slcan:${near}`, '--out', 'out'];
    const ids = ['sdo-segmented-read', 'guarding-toggle', 'pdo-rtr', 'bus-bit-rate-object'];
    const { cwd, output } = await tiltbench([
      ...flags,
      '--allow',
      'flash,bus-settings',
      '--tags',
      ids.map((id) => `@id:${id}`).join(' or '),
    ]);
    expect([troubleIn(recordIn(cwd, 'out')), recordIn(cwd, 'out').units[0].restored], output).to.eql([[], true]);
    expect(idsWith(recordIn(cwd, 'out'), 'pass')).to.include.members(ids.slice(1));

    const running = start([...flags, '--tags', '@heartbeat']);
    await until(() => running.stdout.includes('Checking'), 'the run');
    execFileSync('pkill', ['-INT', '-P', String(running.child.pid)]);
    running.child.kill('SIGINT');
    const ended = await running.ended;
    expect(
      [ended.code, /python-can on/.test(ended.output), recordIn(ended.cwd, 'out').units[0].restored],
      ended.output,
    ).to.eql([3, false, true]);
  },
);

test('python-can: without it, or without Python, the message says how to install it', TOOLS, async () => {
  const bare = fileWith('python', `#!/bin/sh\nexec ${PYTHON} -S "$@"\n`);
  chmodSync(bare, 0o755);
  for (const interpreter of [bare, `${bare}.absent`]) {
    const { code, stderr } = await tiltbench(['scan', '--bus', 'python-can:pcan:PCAN_USBBUS1'], {
      env: { TILTBENCH_PYTHON: interpreter },
    });
    expect([code, stderr.includes('pip install python-can')], stderr).to.eql([3, true]);
  }
});

/** python-can's virtual bus, which reports an overrun as Kvaser's driver does at 001h, and as IXXAT's does at 002h. */
const OVERRUNNING = `
import logging, runpy, sys, types
from can.interfaces.virtual import VirtualBus
VirtualBus.overruns = 7
VirtualBus.get_stats = lambda bus: types.SimpleNamespace(overruns=bus.overruns)
def send(bus, message, timeout):
    bus.overruns += message.arbitration_id == 1
    logging.getLogger("can.ixxat").warning("CAN error: %s", "data overrun" if message.arbitration_id == 2 else "other")
VirtualBus.send = send
runpy.run_path(sys.argv[1])
`;

test("python-can: a driver's overruns are counted, but not those from before the run", TOOLS, async (t) => {
  const interpreter = fileWith('python', `#!${PYTHON}${OVERRUNNING}`);
  chmodSync(interpreter, 0o755);
  process.env.TILTBENCH_PYTHON = interpreter;
  t.after(() => (process.env.TILTBENCH_PYTHON = PYTHON));
  const clock = new RealClock();
  const bus = await openBus({ driver: 'python-can', path: 'virtual:overruns' }, 125000, clock);
  t.after(() => bus.close().then(() => clock.close()));
  const countAfter = async (id) => (await bus.send({ id, data: new Uint8Array() }), bus.countDropped());
  expect([await countAfter(3), await countAfter(1), await countAfter(2)]).to.eql([0, 1, 2]);
  await bus.send({ id: 1, data: new Uint8Array() });
  await bus.setBitRate(250000);
  expect([await countAfter(3), await countAfter(1)]).to.eql([3, 4]);
});

test('python-can: an unknown interface and a missing channel are named', TOOLS, async () => {
  const unknown = await tiltbench(['scan', '--bus', 'python-can:nonesuch:0']);
  expect([unknown.code, /nonesuch/.test(unknown.stderr)], unknown.stderr).to.eql([3, true]);
  expect((await tiltbench(['scan', '--bus', 'python-can:pcan'])).code).to.equal(2);
});

test("an adapter's stamps keep their gaps on the host's clock, however late the frames are read", () => {
  const frames = fc.array(
    fc.record({ gapMs: fc.integer({ min: 1, max: 100 }), lateMs: fc.integer({ min: 0, max: 500 }) }),
    { maxLength: 50 },
  );
  fc.assert(
    fc.property(fc.integer({ min: 1, max: 2 ** 40 }), frames, (originMs, rest) => {
      const clock = new AdapterClock();
      let trueMs = 0;
      for (const { gapMs, lateMs } of [{ gapMs: 0, lateMs: 0 }, ...rest]) {
        trueMs += gapMs;
        expect(clock.place(originMs + trueMs, trueMs + lateMs)).to.be.closeTo(trueMs, 0.01 + 1e-4 * trueMs);
      }
    }),
    SEEDED,
  );
  const wrapping = new AdapterClock();
  expect([wrapping.place(65_000, 10), wrapping.place(4, 550), wrapping.place(0, 600)]).to.eql([10, 550, 600]);
});
