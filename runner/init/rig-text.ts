import { stringify } from 'yaml';
import { schemaLine } from '../../files/package.js';
import { RIG_FORMAT, type RigFile } from '../../rigs/rig-file.js';

const scalar = (value: string | number): string => stringify(value, { lineWidth: 0, blockQuote: false }).trim();

interface Connection {
  driver: string;
  path?: string | undefined;
  node?: number | undefined;
}

const connection = ({ driver, path, node }: Connection): string[] => [
  `driver: ${driver}`,
  ...(path === undefined ? [] : [`path: ${scalar(path)}`]),
  ...(node === undefined ? [] : [`node: ${node}`]),
];

const section = (name: string, lines: string[]): string[] => [`${name}:`, ...lines.map((line) => `  ${line}`)];

/** A key that has no value yet is shown as a comment, with an example. */
const entry = (key: string, value: string | number | undefined, example: string | number, remark = ''): string =>
  `${value === undefined ? '# ' : ''}${key}: ${scalar(value ?? example)}${remark && ` # ${remark}`}`;

function tableLines({ table }: RigFile): string[] {
  if (!table)
    return [
      '# Without a table, checks that tilt the sensor are skipped.',
      '# table: { driver: grbl, path: /dev/ttyUSB0 }',
    ];
  const axes = Object.entries(table.axes).map(
    ([axis, { minDeg, maxDeg, gearRatio, offsetDeg }]) =>
      `${axis}: { minDeg: ${minDeg}, maxDeg: ${maxDeg}, gearRatio: ${gearRatio}, offsetDeg: ${offsetDeg} }`,
  );
  return section('table', [
    ...connection(table),
    entry('speedDegPerS', table.speedDegPerS, 10),
    ...section('axes', [
      '# Only homing takes the table past these limits. Mind the cables.',
      '# gearRatio is controller degrees for each table degree, and offsetDeg what the controller reads at level.',
      ...axes,
    ]),
  ]);
}

function powerLines({ power }: RigFile): string[] {
  if (!power)
    return [
      '# Without a switch, checks that cycle the power are skipped, or prompted for.',
      '# power: { driver: lcus, path: /dev/ttyUSB1 }',
    ];
  return section('power', [
    ...connection(power),
    `channels: [${power.channels.join(', ')}] # The output or relay of each slot.`,
    ...(power.driver === 'scpi'
      ? [entry('dialect', power.dialect, 'plain', 'Or rigol, keysight, keysight-rs232, siglent, korad.')]
      : []),
  ]);
}

function climateLines({ thermometer, chamber }: RigFile): string[] {
  const query = (part: NonNullable<RigFile['thermometer']>): string[] =>
    part.driver === 'manual' ? [] : [entry('request', part.request, '', 'The line that asks for the temperature.')];
  return [
    ...(thermometer
      ? section('thermometer', [
          ...connection(thermometer),
          ...query(thermometer),
          entry('accuracyC', thermometer.accuracyC, 1),
        ])
      : []),
    ...(chamber
      ? section('chamber', [
          ...connection(chamber),
          ...query(chamber),
          ...(chamber.driver === 'manual' ? [] : [`commands: { set: ${JSON.stringify(chamber.commands.set)} }`]),
          entry('minC', chamber.minC, 0, 'The table and the cables must tolerate these temperatures too.'),
          entry('maxC', chamber.maxC, 0),
          entry('soakS', chamber.soakS, 0),
        ])
      : []),
  ];
}

/** A rig file with comments, for a person to go on with. */
export function rigText(file: RigFile & { bus: NonNullable<RigFile['bus']> }): string {
  const { bus, reference } = file;
  const { instrument } = reference;
  return [
    schemaLine('rig'),
    '# A bench for tiltbench. docs/rig-file.md has every key; "tiltbench doctor --rig" with this file tries it.',
    `format: ${RIG_FORMAT}`,
    entry(
      'device',
      file.device,
      'sick-tmm88a',
      '"tiltbench devices" lists the models. An EDS or a profile will do too.',
    ),
    entry('node', file.node, 10),
    ...section('bus', [...connection(bus), entry('bitRate', bus.bitRate, 125000)]),
    ...tableLines(file),
    ...powerLines(file),
    ...climateLines(file),
    ...section('reference', [
      entry(
        'accuracyDeg',
        reference.accuracyDeg,
        0.01,
        "From the table's calibration. Without it, accuracy is inconclusive.",
      ),
      entry('calibration', undefined, 'certificate number and due date', 'Printed on certificates.'),
      entry('ambientC', undefined, 23),
      'confirmed: false # Set it once you are sure of table and mounting. An error that all units share then counts against the units.',
      ...(instrument
        ? section('instrument', [...connection(instrument), entry('accuracyDeg', instrument.accuracyDeg, 0.005)])
        : []),
    ]),
    ...section('mounting', [
      'x: { tableAxis: x, reversed: false, zeroDeg: 0 } # The doctor says when one of these is wrong.',
      "levelDeg: 0.02 # How well the table's 0° is known to be level.",
      "yawDeg: 0.2 # How well the sensor's axis is lined up with the table's.",
    ]),
    '',
  ].join('\n');
}
