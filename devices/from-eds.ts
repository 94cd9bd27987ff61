import { basename, extname } from 'node:path';
import { type Eds, type EdsEntry, numberIn } from '../canopen/eds/reader.js';
import { hex } from '../canopen/frame.js';
import { LSS_BIT_RATES } from '../canopen/lss.js';
import {
  type Address,
  areaOf,
  at,
  axisObjects,
  formatAddress,
  INCLINOMETER_PROFILE,
  indexOf,
  Obj,
} from '../canopen/objects.js';
import { PDO_NO_RTR } from '../canopen/pdo.js';
import { printable } from '../files/text.js';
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

/** An EDS gives placeholders for what differs between units or versions. */
function isPlaceholder({ address, defaultValue }: EdsEntry): boolean {
  const isZero = typeof defaultValue === 'object' && defaultValue.value === 0;
  if (address === Obj.vendorId || address === Obj.productCode || address === Obj.deviceType) return isZero;
  return [Obj.revision, Obj.serial, Obj.hardwareVersion, Obj.softwareVersion].includes(address);
}

function objectLine(entry: EdsEntry, isInclinometer: boolean): string {
  const { address, defaultValue: value } = entry;
  const area = areaOf(address);
  const isCountOrCommand = [0x1010, 0x1011].includes(indexOf(address)) && (address & 0xff) > 0;
  const isUnderstood =
    area === 'communication'
      ? indexOf(address) < 0x1c00
      : area === 'application' && isInclinometer && indexOf(address) < 0x6200;
  // A read-only object outside the standards may be a measurement, whatever default the file gives it.
  // A setting of the standards stays one, even if a PDO may carry it.
  const isSetting = isUnderstood && entry.access === 'rw';
  const live =
    (entry.mappable && !isSetting) || (!isUnderstood && entry.access === 'ro') || indexOf(address) === 0x1013;
  const valueText =
    typeof value === 'string' ? quoted(value) : value && `${value.plusNodeId ? '$NODEID+' : ''}${numeral(value.value)}`;
  const fields = [
    `name: ${quoted(entry.name)}`,
    `type: ${entry.type}`,
    `access: ${entry.access ?? '[ro, rw]'}`,
    valueText !== undefined && `${isPlaceholder(entry) || isCountOrCommand ? 'assumed' : 'default'}: ${valueText}`,
    entry.lowLimit !== undefined && `min: ${entry.lowLimit}`,
    entry.highLimit !== undefined && `max: ${entry.highLimit}`,
    entry.mappable && 'mappable: true',
    live && 'live: true',
    (!isUnderstood || entry.access === undefined) && 'neverWrite: true',
  ];
  return `  ${formatAddress(address)}: { ${fields.filter(Boolean).join(', ')} }`;
}

function tpdoLines(eds: Eds): string[] {
  return [0, 1, 2, 3].flatMap((offset) => {
    const type = eds.entries.get(at(0x1800 + offset, 2));
    if (!type || !eds.entries.has(at(0x1800 + offset, 1))) return [];
    const delivered = defaultNumber(eds, type.address);
    const timer = eds.entries.has(at(0x1800 + offset, 5)) ? `, timerType: ${delivered === 255 ? 255 : 254}` : '';
    const forbidsRtr = (defaultNumber(eds, at(0x1800 + offset, 1)) ?? 0) & PDO_NO_RTR;
    const types = forbidsRtr ? '[0, 254, 255], rtr: never' : '[0, 252, 253, 254, 255]';
    return [`{ number: ${offset + 1}, otherTypes: ${types}${timer} }`];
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
  const nodeId = numberIn(commissioning, 'nodeid') ?? 0;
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
  nodeId: ${Number.isInteger(nodeId) && nodeId >= 1 && nodeId <= 127 ? nodeId : 1}
  bitRate: ${bitRate}
  lssBitRateIndices: [${rateIndices.join(', ')}]

features:
  lss: ${numberIn(info, 'lss_supported') ? 'yes' : 'no'}

# An EDS gives no measuring range. While the profile is generic, sweeps stay within ±30°.
geometry: ${axes.length === 1 ? 'rotation' : 'orientation'}
axes:${block(axes, '  ', '{}')}
eitherWay: [inversion-order, preset-subtracts-differential, change-beside-timer]

tpdos:${block(tpdoLines(eds), '  - ', '[]')}

emergencies:${block(emergencyLines(eds), '  ', '{}')}

# With no accuracy bands, the figures are judged only against gross limits. For example:
# accuracy:
#   bands: [{ withinDeg: 30, limitDeg: 0.1 }]

# neverWrite guards the objects whose meaning an EDS does not give. Remove it once you know that a write is harmless.
objects:${eds.entries.has(Obj.deviceType) ? '' : '\n  1000h: {} # Mandatory, though the EDS leaves it out.'}
${[...eds.entries.values()].map((entry) => objectLine(entry, axes.length > 0)).join('\n')}
`;
}
