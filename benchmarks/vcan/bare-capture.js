// Counts a flood with the socketcan package alone.
import { execFile } from 'node:child_process';
import { setTimeout as pause } from 'node:timers/promises';
import { promisify } from 'node:util';
import socketcan from 'socketcan';

const channel = socketcan.createRawChannel('vcan0', true);
let logged = 0;
channel.addListener('onMessage', () => logged++);
channel.start();
const cpuAtStart = process.cpuUsage();
const { stdout } = await promisify(execFile)(process.execPath, ['benchmarks/vcan/peer.js', process.argv[2]]);
await pause(500);
channel.stop();
console.log(JSON.stringify({ ...JSON.parse(stdout), logged, cpu: process.cpuUsage(cpuAtStart) }));
