import { Option } from 'commander';
import { repeatable, wholeNumber } from '../support/options.js';
import { type CommandSpec, CONNECTIONS, JUDGING, type Shared, SIMULATION } from './spec.js';

const LOT_OPTIONS: (Shared | Option)[] = [
  new Option('--plan <file>', 'the lot, its checks, limits and rule, in YAML'),
  new Option('--serials <file>', 'the delivery note: CSV, XLSX or one serial number a line'),
  new Option('--scan', "scan each slot's serial number with a barcode reader"),
  'slots',
  new Option('--resume <dir>', 'continue the lot in this folder'),
  new Option('--retest', 'with --resume: test finished units again'),
  new Option('--merge <dir>', "with --resume: add another station's loads, and test nothing").argParser(repeatable),
  new Option('--simulate <n>', 'simulate a lot of N units').argParser(wholeNumber(1, 10000)),
  'plant',
  ...CONNECTIONS,
  ...JUDGING,
  ...SIMULATION,
];

export const LOT_COMMANDS: CommandSpec[] = [
  {
    usage: 'batch',
    job: 'accept or reject a lot of sensors',
    options: [
      ...LOT_OPTIONS,
      new Option('--draw', 'start the lot and name the units of its sample, but test nothing'),
      'hangLimit',
      'out',
    ],
    examples: [
      'batch --device sick-tmm88a --simulate 32 --plant 7:gain-error=0.5',
      'batch --plan lot.yaml --rig bench.yaml',
      'batch --resume results/lot-42',
    ],
    load: async () => (await import('../lot/batch.js')).batch,
  },
  {
    usage: 'station',
    job: "serve an operator's page for accepting lots, on this computer",
    options: [
      ...LOT_OPTIONS,
      new Option('--port <n>', 'the TCP port; 0 is any free one').argParser(wholeNumber(0, 65535)).default(8410),
      new Option('--speed <n>', 'simulator: how many times as fast as real time')
        .argParser(wholeNumber(1, 100_000))
        .default(25),
      new Option('--out <dir>', 'the folder that holds the lots (default: results)'),
    ],
    examples: ['station --plan lot.yaml --rig bench.yaml', 'station --simulate 12 --slots 6 --plant 5:gain-error=0.5'],
    load: async () => (await import('../lot/station.js')).station,
  },
  {
    usage: 'gauge <run...>',
    job: 'show how much of the tolerance the scatter of the bench uses, from repeated tests of the same units',
    options: ['out', 'json'],
    examples: ['gauge results/lot-42'],
    load: async () => (await import('../lot/gauge.js')).gauge,
  },
];
