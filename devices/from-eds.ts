import { basename, extname } from 'node:path';
import { type Eds, type EdsEntry, numberIn } from '../canopen/eds/reader.js';
import { hex } from '../canopen/frame.js';
import { LSS_BIT_RATES } from '../canopen/lss.js';
import { type Address, at, axisObjects, formatAddress, INCLINOMETER_PROFILE, Obj } from '../canopen/objects.js';
import { PDO_NO_RTR } from '../canopen/pdo.js';
import { printable } from '../files/text.js';
import { demandsOf, type Device, type Stated } from './eds-demands.js';
import { PROFILE_FORMAT } from './schema.js';

const quoted = (text: string): string =>
  JSON.stringify(
    printable(text)
      .replace(/[[\]{}]/g, ' ')
      .slice(0, 200),
  );
const numeral = (value: number): string =>
  Number.isInteger(value) && value > 255 ? `0x${hex(value, 1)}` : String(value);

function defaultNumber(eds: Eds, address: Address): number | undefined {
  const value = eds.entries.get(address)?.defaultValue;
  return typeof value === 'object' ? value.value : undefined;
}

const statedText = (value: Stated): string =>
  typeof value === 'string' ? quoted(value) : `${value.plusNodeId ? '$NODEID+' : ''}${numeral(value.value)}`;
const oneOrMore = (texts: string[]): string => (texts.length === 1 ? texts[0]! : `[${texts.join(', ')}]`);

function objectLine(entry: EdsEntry, device: Device): string {
  const { accesses, defaults, assumed, min, max, undecided = [], sample, live, neverWrite } = demandsOf(entry, device);
  const fields = [
    `name: ${quoted(entry.name)}`,
    `type: ${entry.type}`,
    `access: ${oneOrMore(accesses)}`,
    defaults.length > 0 && `default: ${oneOrMore(defaults.map(statedText))}`,
    assumed !== undefined && `assumed: ${statedText(assumed)}`,
    min !== undefined && `min: ${min}`,
    max !== undefined && `max: ${max}`,
    undecided.length > 0 && `undecided: [${undecided.join(', ')}]`,
    sample !== undefined && `sample: ${sample}`,
    entry.mappable && 'mappable: true',
    live && 'live: true',
    neverWrite && 'neverWrite: true',
  ];
  return `  ${formatAddress(entry.address)}: { ${fields.filter(Boolean).join(', ')} }`;
}

function tpdoLines(eds: Eds, device: Device): string[] {
  return [0, 1, 2, 3].flatMap((offset) => {
    const type = eds.entries.get(at(0x1800 + offset, 2));
    if (!type || !eds.entries.has(at(0x1800 + offset, 1))) return [];
    const { min = 0, max = 255 } = demandsOf(type, device);
    const forbidsRtr = (defaultNumber(eds, at(0x1800 + offset, 1)) ?? 0) & PDO_NO_RTR;
    const types = (forbidsRtr ? [0, 254, 255] : [0, 252, 253, 254, 255]).filter((one) => one >= min && one <= max);
    const timerType = [defaultNumber(eds, type.address) ?? 0, 254, 255].find(
      (one) => one >= 254 && types.includes(one),
    );
    const fields = [
      `number: ${offset + 1}`,
      min > 240 && 'sync: false',
      `otherTypes: [${types.join(', ')}]`,
      forbidsRtr && 'rtr: never',
      timerType && eds.entries.has(at(0x1800 + offset, 5)) && `timerType: ${timerType}`,
    ];
    return [`{ ${fields.filter(Boolean).join(', ')} }`];
  });
}

function emergencyLines(eds: Eds): string[] {
  if (!eds.entries.has(Obj.emcyCobId)) return [];
  const causes = [
    eds.entries.has(Obj.lifeTimeFactor) && 'life-guarding',
    eds.entries.has(Obj.consumerHeartbeat) && 'heartbeat-loss',
  ];
  return causes.filter(Boolean).map((cause) => `${cause}: { code: 0x8130, promised: false }`);
}

/** Drafts a commented profile. `--device FILE.eds` loads this same text. */
export function draftFromEds(eds: Eds, path: string): string {
  const info = eds.sections.get('deviceinfo');
  const commissioning = eds.sections.get('devicecomissioning') ?? eds.sections.get('devicecommissioning');
  const stem = basename(path, extname(path));
  const isInclinometer = ((defaultNumber(eds, Obj.deviceType) ?? 0) & 0xffff) === INCLINOMETER_PROFILE;
  const hasAxis = (axis: 'x' | 'y'): boolean =>
    isInclinometer && ([16, 32] as const).some((bits) => eds.entries.has(axisObjects(axis, bits).slope));
  const axes = hasAxis('x')
    ? hasAxis('y')
      ? ['x: { rangeDeg: [-30, 30] }', 'y: { rangeDeg: [-30, 30] }']
      : ['x: { rangeDeg: [-180, 180], wraps: true }']
    : [];
  const rateIndices = LSS_BIT_RATES.flatMap((rate, index) =>
    rate && numberIn(info, `baudrate_${rate / 1000}`) ? [index] : [],
  );
  const stated = numberIn(commissioning, 'nodeid') ?? 0;
  const nodeId = Number.isInteger(stated) && stated >= 1 && stated <= 127 ? stated : undefined;
  const device = { isInclinometer: axes.length > 0, nodeId, highestSubIndices: eds.highestSubIndices };
  const bitRate = LSS_BIT_RATES.find((rate) => rate === (numberIn(commissioning, 'baudrate') ?? 0) * 1000) ?? 125000;
  const block = (lines: string[], indent: string, empty: string): string =>
    lines.map((line) => `\n${indent}${line}`).join('') || ` ${empty}`;

  return `# Drafted from an EDS. Check each commented guess against the device's manual.
format: ${PROFILE_FORMAT}
id: ${quoted(
    stem
      .toLowerCase()
      .replace(/[^a-z0-9._-]+/g, '-')
      .replace(/^[^a-z0-9]+/, '') || 'device',
  )}
name: ${quoted(info?.fields.get('productname')?.value || stem)}
maker: ${quoted(info?.fields.get('vendorname')?.value ?? '')}

# While this is true, a device that refuses optional behaviour has those checks skipped,
# and tiltbench never asks it to restore its defaults.
generic: true

# An EDS does not give the factory's node-ID and bit rate; a DCF may give the configured ones.
bus:
  nodeId: ${nodeId ?? 1}
  bitRate: ${bitRate}
  lssBitRateIndices: [${rateIndices.join(', ')}]

features:
  lss: ${numberIn(info, 'lss_supported') ? 'yes' : 'no'}

# An EDS gives no measuring range. While the profile is generic, sweeps stay within ±30°.
geometry: ${axes.length === 1 ? 'rotation' : 'orientation'}
axes:${block(axes, '  ', '{}')}
eitherWay: [inversion-order, preset-subtracts-differential, change-beside-timer]

tpdos:${block(tpdoLines(eds, device), '  - ', '[]')}

emergencies:${block(emergencyLines(eds), '  ', '{}')}

# With no accuracy bands, the figures are judged only against gross limits. For example:
# accuracy:
#   bands: [{ withinDeg: 30, limitDeg: 0.1 }]

# neverWrite guards the objects whose meaning an EDS does not give. Remove it once you know that a write is harmless.
objects:${eds.entries.has(Obj.deviceType) ? '' : '\n  1000h: {} # Mandatory, though the EDS leaves it out.'}
${[...eds.entries.values()].map((entry) => objectLine(entry, device)).join('\n')}
`;
}
