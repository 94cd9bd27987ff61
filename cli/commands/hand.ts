import { Option } from 'commander';
import { duration, wholeNumber } from '../support/options.js';
import { type CommandSpec, CONNECTIONS, type Shared, SIMULATION } from './spec.js';

const BY_HAND: Shared[] = [...CONNECTIONS, 'allow', 'limits', 'prompt', 'hangLimit', ...SIMULATION];

export const HAND_COMMANDS: CommandSpec[] = [
  {
    usage: 'read [object]',
    job: 'read one object of a sensor, by its address or name; without one, list all beside their defaults',
    options: [...BY_HAND, 'json'],
    examples: [
      'read 1017h --rig bench.yaml',
      'read "longitudinal slope" --json',
      'read --device sensor.eds --bus socketcan:can0 --node 5',
    ],
    load: async () => (await import('../hand/read.js')).read,
  },
  {
    usage: 'write <object> <value>',
    job: "write one object into a sensor's RAM, and leave it changed",
    options: BY_HAND,
    hasSignedArgument: true,
    examples: ['write 1800h:05 40 --rig bench.yaml', 'write 6012h -1.5deg', 'write 1010h:01 save --allow flash'],
    load: async () => (await import('../hand/write.js')).write,
  },
  {
    usage: 'watch',
    job: "show a sensor's angles, PDO rate, NMT state and EMCYs as they come",
    options: [
      ...BY_HAND,
      new Option('--duration <time>', 'end after this time, as in 30s or 2h (default: at Ctrl-C)').argParser(duration),
      new Option('--frames', 'show each frame too, decoded'),
      new Option('--csv <file>', 'write each reading to this new file'),
    ],
    examples: ['watch --rig bench.yaml', 'watch --duration 10min --csv drift.csv'],
    load: async () => (await import('../hand/watch.js')).watch,
  },
  {
    usage: 'nmt <command>',
    job: 'send start, stop, pre-operational, reset-node or reset-communication to a sensor',
    options: BY_HAND,
    examples: ['nmt start --rig bench.yaml'],
    load: async () => (await import('../hand/controls.js')).nmt,
  },
  {
    usage: 'tilt <axis> <degrees>',
    job: 'move the table, so that it tilts the axis x or y of the sensor',
    options: [
      ...BY_HAND,
      new Option('--at-zero', 'confirm that a table without a home switch is at its zero position'),
    ],
    hasSignedArgument: true,
    examples: ['tilt x 10 --rig bench.yaml', 'tilt y -2.5 --table zaber:/dev/ttyUSB0'],
    load: async () => (await import('../hand/controls.js')).tilt,
  },
  {
    usage: 'power <on|off|cycle>',
    job: "switch the sensor's supply",
    options: [...BY_HAND, new Option('--slot <n>', 'switch only this slot of a fixture').argParser(wholeNumber(1, 32))],
    examples: ['power cycle --rig bench.yaml'],
    load: async () => (await import('../hand/controls.js')).power,
  },
  {
    usage: 'configure <recipe>',
    job: 'give a sensor the settings of a recipe or DCF, store them, and verify',
    options: [
      ...BY_HAND,
      new Option('--dry-run', 'only read the sensor, and list what would change'),
      new Option('--check', 'restart the sensor, and only compare what it has stored').conflicts('dryRun'),
      new Option('--node-ids <list>', 'configure one unit after another with these node-IDs, as in 5,6,10-12'),
      new Option('--series', 'configure one unit after another, all alike'),
      new Option('--serial <text>', 'the serial number to expect; if the sensor reports none, this number is recorded'),
      new Option('--as-delivered', 'the sensor is new, and so has no zero point to lose'),
      'out',
    ],
    examples: [
      'configure boom.yaml --rig bench.yaml --allow flash,bus-settings --out records',
      'configure boom.yaml --rig bench.yaml --check',
      'configure node5.dcf --bus slcan:COM3 --node 1 --dry-run',
    ],
    load: async () => (await import('../hand/configure.js')).configure,
  },
];
