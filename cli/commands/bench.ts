import { Option } from 'commander';
import { repeatable } from '../support/options.js';
import { type CommandSpec, CONNECTIONS } from './spec.js';

export const BENCH_COMMANDS: CommandSpec[] = [
  {
    usage: 'init',
    job: 'find the ports and the sensor, and write a rig file',
    options: [
      ...CONNECTIONS,
      new Option('--port <path>', 'try this port instead of searching for ports; may be repeated').argParser(
        repeatable,
      ),
      new Option('--out <file>', 'where to write it').default('bench.yaml'),
    ].filter((option) => option !== 'rig'),
    examples: ['init', 'init --bus python-can:pcan:PCAN_USBBUS1 --out line-2.yaml'],
    load: async () => (await import('../rig/init.js')).init,
  },
  {
    usage: 'scan',
    job: 'find the sensors on a bus, writing nothing',
    options: ['device', 'rig', 'bus', 'bitrate', 'json'],
    examples: ['scan --bus slcan:/dev/ttyACM0'],
    load: async () => (await import('../rig/scan.js')).scan,
  },
  {
    usage: 'doctor',
    job: 'check each connection of a rig; it tilts the table a little, and cycles the power',
    options: [...CONNECTIONS, 'prompt'],
    examples: ['doctor --rig bench.yaml'],
    load: async () => (await import('../rig/doctor.js')).doctor,
  },
  {
    usage: 'recover',
    job: 'restore a sensor after an interrupted run',
    options: [
      ...CONNECTIONS,
      'prompt',
      new Option('--discard', 'delete the journal of the interrupted run, and do not restore the sensor'),
    ],
    examples: ['recover --rig bench.yaml', 'recover --bus socketcan:can0'],
    load: async () => (await import('../rig/recover.js')).recover,
  },
];
