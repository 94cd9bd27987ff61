import { spawn } from 'node:child_process';
import { once } from 'node:events';
import socketcan from 'socketcan';
import { Link } from '../../dist/canopen/link.js';
import { Obj } from '../../dist/canopen/objects.js';
import { SdoClient } from '../../dist/canopen/sdo.js';
import { SocketCanBus } from '../../dist/rigs/bus/socketcan.js';
import { RealClock } from '../../dist/rigs/real-clock.js';
import { median } from '../measure.js';

const peer = spawn(process.execPath, ['benchmarks/vcan/peer.js', 'answer']);
await once(peer.stdout, 'data');

async function rateOf(read) {
  const startMs = performance.now();
  let count = 0;
  for (; performance.now() - startMs < 2000; count++) await read();
  return (1000 * count) / (performance.now() - startMs);
}

/** With `hearsRequest`, a second socket sends, so that the first gets the request with its timestamp as ours does. */
async function bareRate(hearsRequest) {
  const channel = socketcan.createRawChannel('vcan0', hearsRequest);
  const sender = hearsRequest ? socketcan.createRawChannel('vcan0') : channel;
  if (hearsRequest) sender.setRxFilters([{ id: 0x7ff, mask: 0x7ff }]);
  const data = Buffer.from('4000100000000000', 'hex');
  let onReply = () => {};
  channel.addListener('onMessage', ({ id }) => id === 0x581 && onReply());
  channel.start();
  return rateOf(() => new Promise((resolve) => ((onReply = resolve), sender.send({ id: 0x601, data })))).finally(() =>
    channel.stop(),
  );
}

async function ourRate() {
  const clock = new RealClock();
  const bus = new SocketCanBus('vcan0', 1e6, clock);
  const client = new SdoClient(new Link(bus, clock), 1, 2000);
  return rateOf(() => client.upload(Obj.deviceType)).finally(() => (clock.close(), bus.close()));
}

const rates = { bare: [], hearing: [], ours: [] };
for (let round = 0; round < 7; round++) {
  rates.bare.push(await bareRate(false));
  rates.hearing.push(await bareRate(true));
  rates.ours.push(await ourRate());
}
peer.kill();
console.log(JSON.stringify({ bare: median(rates.bare), hearing: median(rates.hearing), ours: median(rates.ours) }));
