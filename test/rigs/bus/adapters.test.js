// The bridge to python-can, with a stand-in for each maker's adapter.
import { rejects } from 'node:assert';
import { chmodSync } from 'node:fs';
import { join } from 'node:path';
import { describe, test } from 'node:test';
import { expect } from 'chai';
import { fromCandump, toCandump } from '../../../dist/canopen/frame.js';
import { Link } from '../../../dist/canopen/link.js';
import { enlargeBuffer } from '../../../dist/rigs/bus/receive-buffer.js';
import { openBus } from '../../../dist/rigs/hardware.js';
import { RealClock } from '../../../dist/rigs/real-clock.js';
import { fileWith, needs, PYTHON, ROOT } from '../../support/tools.js';

const standIns = join(ROOT, 'test', 'support', 'adapter_stand_ins.py');
process.env.TILTBENCH_PYTHON = fileWith('python', `#!/bin/sh\nexec ${PYTHON} -B "${standIns}" "$@"\n`);
chmodSync(process.env.TILTBENCH_PYTHON, 0o755);

const [OFF, ON, OVERRUN, UNPLUG] = ['7F0#', '7F1#', '7F2#', '7F3#'];

async function open(t, path, options) {
  const clock = new RealClock();
  t.after(() => clock.close());
  const bus = await openBus({ driver: 'python-can', path, options }, 125000, clock);
  t.after(() => bus.close());
  const link = new Link(bus, clock);
  const send = (text) => link.send(fromCandump(text));
  const ask = async (data) => {
    const mark = link.mark();
    await send(`605#${data}`);
    return link.waitFor((frame) => toCandump(frame) === `585#${data}`, 20_000, mark);
  };
  return { bus, link, send, ask };
}

describe('adapters', { ...needs('python3-can'), concurrency: 6 }, () => {
  for (const maker of ['ixxat', 'kvaser', 'neovi', 'gs_usb', 'vector', 'pcan'])
    test(`${maker}: it outlasts a sensor without power, and takes nothing for another node's frame`, async (t) => {
      const { link, send, ask } = await open(t, `${maker}:0`);
      expect(await ask('01')).to.not.equal(undefined);
      await send(OFF);
      for (let count = 0; count < 10; count++) await send('605#02');
      await link.pause(1500);
      await send(ON);
      expect(await ask('03')).to.not.equal(undefined);
      const heard = link.since(0, ({ sent, error }) => !sent && !error);
      expect([...new Set(heard.map(({ id }) => id))]).to.eql([0x585]);
      expect(link.since(0, (frame) => frame.sent && toCandump(frame) === '605#03')).to.have.length(1);
      expect(link.since(0, ({ error }) => error)).to.have.length.above(0);
    });

  for (const maker of ['ixxat', 'pcan'])
    test(`${maker}: an overrun counts as a dropped frame, and an unplugged adapter ends the run`, async (t) => {
      const { bus, link, send, ask } = await open(t, `${maker}:3`);
      await send(OVERRUN);
      await ask('01');
      expect(await bus.countDropped()).to.equal(1);
      await send(UNPLUG);
      await rejects(link.pause(20_000), /the device is gone; and it cannot be opened again/);
    });

  test("Kvaser's virtual channels are refused, and the user's options go first", async (t) => {
    await rejects(open(t, 'kvaser:1'), /device not found/);
    expect(await (await open(t, 'kvaser:1', { accept_virtual: true })).ask('01')).to.not.equal(undefined);
    await rejects(open(t, 'vector:2', { app_name: 'other' }), /application 'other'/);
    const { link, ask } = await open(t, 'gs_usb:2', { receive_own_messages: false });
    await ask('01');
    expect(link.since(0).map(({ sent }) => sent)).to.eql([true, false]);
  });

  test('a receive buffer that cannot be enlarged is reported, with the cause and the remedy', () => {
    expect(enlargeBuffer(0, '/nonexistent/python3')).to.match(
      /python3 failed: .*ENOENT.*sysctl net\.core\.rmem_default/,
    );
    expect(enlargeBuffer(undefined)).to.include('its socket was not found');
  });
});
