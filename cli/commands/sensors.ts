import { Option } from 'commander';
import { duration, namePattern, wholeNumber } from '../support/options.js';
import { BUILD, type CommandSpec, CONNECTIONS, JUDGING, SIMULATION } from './spec.js';

export const SENSOR_COMMANDS: CommandSpec[] = [
  {
    usage: 'run [scenario...]',
    job: 'check one sensor; with no bus, a simulated one. FILE or FILE:LINE picks scenarios',
    options: [
      ...CONNECTIONS,
      ...JUDGING,
      new Option('-n, --name <regex>', 'only the scenarios whose title matches; may be repeated').argParser(
        namePattern,
      ),
      ...BUILD,
      new Option('--image <file>', 'put this firmware on the sensor first').conflicts('dryRun'),
      new Option('--rerun <dir>', 'run only what failed or had no verdict in this record').conflicts([
        'tags',
        'name',
        'baseline',
      ]),
      'order',
      new Option('--repeat <n>', 'run each selected check N times, and give its failure rate').argParser(
        wholeNumber(1, 10_000),
      ),
      'hangLimit',
      'asDelivered',
      new Option('--dry-run', 'only read the sensor, and list what a run would write, store and move'),
      'serial',
      new Option('--preset <name>', 'measure every model alike, for compare').choices(['like-settings']),
      ...SIMULATION,
      'out',
    ],
    examples: [
      'run --device kuebler-in88-2d',
      'run --device sensor.eds --bus socketcan:can0 --node 5',
      'run --device sensor.eds --bus exec:./firmware',
      'run --rig bench.yaml --tags "@accuracy or @latency"',
      'run features/sdo/aborts.feature:44',
      'run --name "preset.*negative"',
      'run --rig bench.yaml --allow flash --dry-run',
      'run --rig bench.yaml --tags @id:guarding-reply --repeat 200',
      'run --rig bench.yaml --image app.bin --allow firmware --label v1.5 --baseline results/v1.4',
      'run --rig bench.yaml --rerun results/v1.5',
      'run --fault gain-error=0.3',
      'run --fault error-curve=bump.csv',
      'run --variant random:7 --mishap frames-lost=200',
    ],
    load: async () => (await import('../run.js')).run,
  },
  {
    usage: 'soak',
    job: 'look for faults that need hours, many boots, many stores or a full bus',
    options: [
      new Option('--duration <time>', 'how long, as in 3h or 2d').argParser(duration).makeOptionMandatory(),
      new Option(
        '--flash-budget <n>',
        'the most flash writes for each unit (default: 200, or 5 % of what it is rated for)',
      ).argParser(wholeNumber(0, 100_000)),
      new Option('--bus-load', 'on hardware, fill the bus with traffic for other nodes for a part of the time'),
      'slots',
      new Option('--simulate <n>', 'simulator: a fixture of N units').argParser(wholeNumber(1, 32)).conflicts('slots'),
      'plant',
      ...CONNECTIONS,
      ...(['limits', 'strict', 'allow', 'prompt', 'hangLimit', 'asDelivered', 'serial'] as const),
      ...BUILD,
      ...SIMULATION,
      'out',
    ],
    examples: [
      'soak --duration 3h --fault boot-sometimes-hangs',
      'soak --duration 12h --rig bench.yaml --allow flash --bus-load --slots 8',
    ],
    load: async () => (await import('../soak.js')).soak,
  },
  {
    usage: 'regress <baseline> <candidate...>',
    job: 'show what changed between two runs; with more runs, also the first build that has each change',
    options: ['waivers', 'tolerance', 'out'],
    examples: [
      'regress results/v1.4 results/v1.5',
      'regress old new --tolerance latency.motion=10 --waivers waivers.yaml',
    ],
    load: async () => (await import('../regress.js')).regress,
  },
  {
    usage: 'compare <run...>',
    job: 'set vendors or models side by side, and say which meet your requirements',
    options: [
      new Option('--requirements <file>', 'what a sensor must meet, with optional prices and weights'),
      'json',
      'out',
    ],
    examples: [
      'compare results/sick results/kuebler results/siko',
      'compare results/sick results/siko --requirements requirements.yaml',
    ],
    load: async () => (await import('../compare.js')).compare,
  },
  {
    usage: 'audit <trace>',
    job: 'judge the nodes in a recorded trace: candump, pcap, PCAN .trc, Vector .asc or .blf, or a table such as CSV',
    options: ['device', 'node', 'out', 'json'],
    examples: ['audit machine.trc', 'audit candump.log --device sick-tmm88a --node 10'],
    load: async () => (await import('../audit.js')).audit,
  },
  {
    usage: 'report <run>',
    job: "write a run's reports again",
    examples: ['report results/sick'],
    load: async () => (await import('../report.js')).report,
  },
  {
    usage: 'verify <run>',
    job: 'say whether a run or a lot is still as tiltbench wrote it',
    options: [new Option('--key <file>', 'the public key that it must be signed with')],
    examples: ['verify results/lot-42', 'verify results/lot-42 --key laboratory.pub'],
    load: async () => (await import('../verify.js')).verify,
  },
  {
    usage: 'sign <run>',
    job: "sign a run or a lot with the laboratory's key",
    options: [new Option('--key <file>', 'the private key, in PEM form').makeOptionMandatory()],
    examples: ['sign results/lot-42 --key laboratory.key'],
    load: async () => (await import('../verify.js')).sign,
  },
  {
    usage: 'allure <run>',
    job: "render a run's Allure report (needs Java)",
    examples: ['allure results/sick'],
    load: async () => (await import('../allure.js')).allure,
  },
];
