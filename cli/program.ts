import { Command, Option } from 'commander';
import { toolVersion } from '../files/package.js';
import { duration, OPTIONS, repeatable, wholeNumber } from './support/options.js';

type Shared = keyof typeof OPTIONS;

const CONNECTIONS: Shared[] = [
  'device',
  'rig',
  'bus',
  'bitrate',
  'node',
  'table',
  'power',
  'reference',
  'thermometer',
  'chamber',
];
const JUDGING: Shared[] = ['tags', 'features', 'limits', 'strict', 'firmware', 'allow', 'prompt'];
const SIMULATION: Shared[] = ['fault', 'variant', 'mishap', 'unit', 'seed'];

const BY_HAND: Shared[] = [...CONNECTIONS, 'allow', 'limits', 'prompt', 'hangLimit', ...SIMULATION];

const LOT_OPTIONS: (Shared | Option)[] = [
  new Option('--plan <file>', 'the lot, its checks, limits and rule, in YAML'),
  new Option('--serials <file>', 'the delivery note: CSV, XLSX or one serial number a line'),
  new Option('--scan', "scan each slot's serial number with a barcode reader"),
  new Option('--slots <n>', 'how many slots are loaded').argParser(wholeNumber(1, 32)),
  new Option('--resume <dir>', 'go on with a lot'),
  new Option('--retest', 'with --resume: test finished units again'),
  new Option('--merge <dir>', "with --resume: add another station's loads, and test nothing").argParser(repeatable),
  new Option('--simulate <n>', 'make up a lot of N').argParser(wholeNumber(1, 10000)),
  new Option('--plant <unit:fault>', 'simulator: plant a fault in one unit; may be repeated').argParser(repeatable),
  ...CONNECTIONS,
  ...JUDGING,
  ...SIMULATION,
];

interface CommandSpec {
  /** Its name, and then its arguments. */
  usage: string;
  job: string;
  options?: (Shared | Option)[];
  /** An argument such as -1.5deg is no option. */
  hasSignedArgument?: boolean;
  examples: string[];
  /** Imported on use, so that --help and the small commands start at once. */
  load: () => Promise<(...args: never[]) => Promise<number> | number>;
}

const COMMANDS: CommandSpec[] = [
  {
    usage: 'run',
    job: 'check one sensor; with no bus, a simulated one',
    options: [
      ...CONNECTIONS,
      ...JUDGING,
      'order',
      'hangLimit',
      new Option('--as-delivered', 'the sensor is new, so judge its factory settings too'),
      new Option('--dry-run', 'only read the sensor, and list what a run would write, store and move'),
      new Option('--serial <text>', 'the serial number of a sensor that cannot report one'),
      new Option('--preset <name>', 'measure every model alike, for compare').choices(['like-settings']),
      ...SIMULATION,
      'out',
    ],
    examples: [
      'run --device kuebler-in88-2d',
      'run --device sensor.eds --bus socketcan:can0 --node 5',
      'run --device sensor.eds --bus exec:./firmware',
      'run --rig bench.yaml --tags "@accuracy or @latency"',
      'run --rig bench.yaml --allow flash --dry-run',
      'run --fault gain-error=0.3',
      'run --fault error-curve=bump.csv',
      'run --variant random:7 --mishap frames-lost=200',
    ],
    load: async () => (await import('./run.js')).run,
  },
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
    load: async () => (await import('./lot/batch.js')).batch,
  },
  {
    usage: 'regress <baseline> <candidate...>',
    job: 'what changed between two runs; with more, the first against the last, and the trend',
    options: [
      new Option('--waivers <file>', 'known changes and tolerances, in YAML'),
      new Option('--tolerance <id=value>', 'how far a measurement may shift; may be repeated').argParser(repeatable),
      'out',
    ],
    examples: [
      'regress results/v1.4 results/v1.5',
      'regress old new --tolerance latency.motion=10 --waivers waivers.yaml',
    ],
    load: async () => (await import('./regress.js')).regress,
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
    load: async () => (await import('./lot/station.js')).station,
  },
  {
    usage: 'read [object]',
    job: 'read one object of a sensor, by its address or name; without one, list all beside their defaults',
    options: [...BY_HAND, 'json'],
    examples: [
      'read 1017h --rig bench.yaml',
      'read "longitudinal slope" --json',
      'read --device sensor.eds --bus socketcan:can0 --node 5',
    ],
    load: async () => (await import('./hand/read.js')).read,
  },
  {
    usage: 'write <object> <value>',
    job: "write one object into a sensor's RAM, and leave it changed",
    options: BY_HAND,
    hasSignedArgument: true,
    examples: ['write 1800h:05 40 --rig bench.yaml', 'write 6012h -1.5deg', 'write 1010h:01 save --allow flash'],
    load: async () => (await import('./hand/write.js')).write,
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
    load: async () => (await import('./hand/watch.js')).watch,
  },
  {
    usage: 'nmt <command>',
    job: 'send start, stop, pre-operational, reset-node or reset-communication to a sensor',
    options: BY_HAND,
    examples: ['nmt start --rig bench.yaml'],
    load: async () => (await import('./hand/controls.js')).nmt,
  },
  {
    usage: 'tilt <axis> <degrees>',
    job: 'move the table, so that it tilts the axis x or y of the sensor',
    options: [...BY_HAND, new Option('--at-zero', 'you see that a table without a home switch stands at its zero')],
    hasSignedArgument: true,
    examples: ['tilt x 10 --rig bench.yaml', 'tilt y -2.5 --table zaber:/dev/ttyUSB0'],
    load: async () => (await import('./hand/controls.js')).tilt,
  },
  {
    usage: 'power <on|off|cycle>',
    job: "switch the sensor's supply",
    options: [...BY_HAND, new Option('--slot <n>', 'switch only this slot of a fixture').argParser(wholeNumber(1, 32))],
    examples: ['power cycle --rig bench.yaml'],
    load: async () => (await import('./hand/controls.js')).power,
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
      new Option(
        '--serial <text>',
        'the serial number that the sensor must have, or that of one that cannot report it',
      ),
      new Option('--as-delivered', 'the sensor is new, and so has no zero point to lose'),
      'out',
    ],
    examples: [
      'configure boom.yaml --rig bench.yaml --allow flash,bus-settings --out records',
      'configure boom.yaml --rig bench.yaml --check',
      'configure node5.dcf --bus slcan:COM3 --node 1 --dry-run',
    ],
    load: async () => (await import('./hand/configure.js')).configure,
  },
  {
    usage: 'gauge <run...>',
    job: 'how much of the tolerance the bench uses up, from repeated loads of the same units',
    options: ['out', 'json'],
    examples: ['gauge results/lot-42'],
    load: async () => (await import('./lot/gauge.js')).gauge,
  },
  {
    usage: 'audit <trace>',
    job: 'judge the nodes in a recorded trace: candump, PCAN .trc, Vector .asc or .blf, or IXXAT MiniMon',
    options: ['device', 'node', 'out', 'json'],
    examples: ['audit machine.trc', 'audit candump.log --device sick-tmm88a --node 10'],
    load: async () => (await import('./audit.js')).audit,
  },
  {
    usage: 'compare <run...>',
    job: 'vendors or models side by side',
    options: ['out'],
    examples: ['compare results/sick results/kuebler results/siko'],
    load: async () => (await import('./compare.js')).compare,
  },
  {
    usage: 'report <run>',
    job: "write a run's reports again",
    examples: ['report results/sick'],
    load: async () => (await import('./report.js')).report,
  },
  {
    usage: 'allure <run>',
    job: "render a run's Allure report (needs Java)",
    examples: ['allure results/sick'],
    load: async () => (await import('./allure.js')).allure,
  },
  {
    usage: 'devices',
    job: 'list the built-in models',
    options: ['json'],
    examples: ['devices --json'],
    load: async () => (await import('./devices.js')).devices,
  },
  {
    usage: 'checks',
    job: 'list the checks',
    options: ['device', 'tags', 'features', 'json'],
    examples: ['checks --tags @lss'],
    load: async () => (await import('./checks.js')).checks,
  },
  {
    usage: 'faults',
    job: 'list the faults that the simulator can plant',
    options: ['device', 'json'],
    examples: ['faults --device siko-ik360-2'],
    load: async () => (await import('./faults.js')).faults,
  },
  {
    usage: 'variants',
    job: 'list the other lawful readings that the simulator can play',
    options: ['device', 'json'],
    examples: ['variants --device kuebler-in88-2d'],
    load: async () => (await import('./variants.js')).variants,
  },
  {
    usage: 'mishaps',
    job: "list the mishaps that the simulator's bench can have",
    options: ['json'],
    examples: ['mishaps --json'],
    load: async () => (await import('./mishaps.js')).mishaps,
  },
  {
    usage: 'selfcheck',
    job: 'confirm that every fault is caught, and that no variant or mishap fails a sensor',
    options: ['device', 'json'],
    examples: ['selfcheck --json'],
    load: async () => (await import('./selfcheck.js')).selfcheck,
  },
  {
    usage: 'sim',
    job: 'serve a simulated sensor and its table in real time',
    options: [
      ...CONNECTIONS,
      ...SIMULATION,
      new Option('--count <n>', 'how many sensors, as in a fixture').argParser(wholeNumber(1, 32)),
    ],
    examples: [
      'sim --device siko-ik360-2 --bus socketcan:vcan0',
      'sim --bus slcan:/tmp/can-a --table grbl:/tmp/table-a',
      'sim --bus slcan:tcp://127.0.0.1:5001 --chamber line:tcp://127.0.0.1:5002',
    ],
    load: async () => (await import('./rig/sim.js')).sim,
  },
  {
    usage: 'init',
    job: 'find the ports and the sensor, and write a rig file',
    options: [
      ...CONNECTIONS,
      new Option('--port <path>', 'look at this port in place of those that are found; may be repeated').argParser(
        repeatable,
      ),
      new Option('--out <file>', 'where to write it').default('bench.yaml'),
    ].filter((option) => option !== 'rig'),
    examples: ['init', 'init --bus python-can:pcan:PCAN_USBBUS1 --out line-2.yaml'],
    load: async () => (await import('./rig/init.js')).init,
  },
  {
    usage: 'scan',
    job: 'find the sensors on a bus, writing nothing',
    options: ['device', 'rig', 'bus', 'bitrate', 'json'],
    examples: ['scan --bus slcan:/dev/ttyACM0'],
    load: async () => (await import('./rig/scan.js')).scan,
  },
  {
    usage: 'doctor',
    job: 'check each connection of a rig; it tilts the table a little, and cycles the power',
    options: [...CONNECTIONS, 'prompt'],
    examples: ['doctor --rig bench.yaml'],
    load: async () => (await import('./rig/doctor.js')).doctor,
  },
  {
    usage: 'recover',
    job: 'restore a sensor after an interrupted run',
    options: [...CONNECTIONS, 'prompt', new Option('--discard', 'forget the interrupted run, and touch nothing')],
    examples: ['recover --rig bench.yaml', 'recover --bus socketcan:can0'],
    load: async () => (await import('./rig/recover.js')).recover,
  },
];

const EDS_COMMANDS: CommandSpec[] = [
  {
    usage: 'check <file>',
    job: 'lint an EDS or DCF',
    options: ['json', new Option('--strict', 'exit 1 if there is any finding')],
    examples: ['eds check sensor.eds'],
    load: async () => (await import('./eds.js')).checkEds,
  },
  {
    usage: 'import <file>',
    job: 'draft a profile from an EDS or DCF',
    options: [new Option('--out <file>', 'where to write it (default: the standard output)')],
    examples: ['eds import sensor.eds --out sensor.yaml'],
    load: async () => (await import('./eds.js')).importEds,
  },
  {
    usage: 'export <model>',
    job: 'write an EDS for a built-in model or a profile, so that other masters can use "tiltbench sim"',
    options: [new Option('--out <file>', 'where to write it (default: the standard output)')],
    examples: ['eds export sick-tmm88a --out tmm88a.eds'],
    load: async () => (await import('./eds.js')).exportEds,
  },
];

const examplesText = (examples: string[]): string =>
  `\nExamples:\n${examples.map((example) => `  tiltbench ${example}`).join('\n')}`;

export function buildProgram(finish: (exitCode: number) => void): Command {
  const add = (
    parent: Command,
    { usage, job, options = [], hasSignedArgument = false, examples, load }: CommandSpec,
  ): void => {
    const command = parent
      .command(usage)
      .description(job)
      .allowUnknownOption(hasSignedArgument)
      .addHelpText('after', examplesText(examples));
    for (const option of options) command.addOption(typeof option === 'string' ? OPTIONS[option]() : option);
    command.action(async (...args: unknown[]) => finish(await (await load())(...(args as never[]))));
  };
  const program = new Command('tiltbench')
    .description('Checks CANopen inclinometers against their manuals and CiA 301, 305 and 410.')
    .version(toolVersion())
    .exitOverride()
    .showHelpAfterError('Add --help to see the options.')
    .addHelpText(
      'after',
      `${examplesText(COMMANDS.slice(0, 3).map(({ examples }) => examples[0]!))}\n\nExit codes: 0 pass, 1 a sensor failed or regressed, 2 bad usage or input, 3 no verdict.`,
    );
  for (const spec of COMMANDS) add(program, spec);
  const eds = program.command('eds').description('lint an EDS, draft a profile from one, or write one');
  for (const spec of EDS_COMMANDS) add(eds, spec);
  return program;
}
