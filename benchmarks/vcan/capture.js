// Captures a flood as a run does: through the driver, the link's memory and the frame log.
import { execFile } from 'node:child_process';
import { createReadStream } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { promisify } from 'node:util';
import { Link } from '../../dist/canopen/link.js';
import { SocketCanBus } from '../../dist/rigs/bus/socketcan.js';
import { RealClock } from '../../dist/rigs/real-clock.js';
import { RawLogs } from '../../dist/runner/run/logs.js';
import { scratch } from '../../test/support/tools.js';

const [folder, clock] = [scratch(), new RealClock()];
const bus = new SocketCanBus('vcan0', 1e6, clock);
const [link, logs] = [new Link(bus, clock), new RawLogs(folder, 'vcan0', Date.now())];
bus.listen((frame) => logs.addFrame(frame));

const cpuAtStart = process.cpuUsage();
const { stdout } = await promisify(execFile)(process.execPath, ['benchmarks/vcan/peer.js', process.argv[2]]);
await link.pause(500);
const cpu = process.cpuUsage(cpuAtStart);
const reported = await bus.countDropped();
await bus.close();
logs.close();
const megabytes = process.resourceUsage().maxRSS / 1024;

let logged = 0;
for await (const line of createInterface(createReadStream(join(folder, 'frames.log'))))
  logged += Number(line.includes(' 181#'));
console.log(JSON.stringify({ ...JSON.parse(stdout), logged, cpu, reported, megabytes }));
