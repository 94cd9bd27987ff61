import { CobId, hex, isUnanswered, type TimedFrame } from '../../canopen/frame.js';
import type { FrameFilter } from '../../canopen/link.js';
import type { LssAddress } from '../../canopen/lss.js';
import { isStateReport, nmtFrame, stateIn } from '../../canopen/nmt.js';
import {
  type Address,
  formatAddress,
  formatValue,
  INCLINOMETER_PROFILE,
  Obj,
  type Value,
} from '../../canopen/objects.js';
import { senderOf } from '../../canopen/scan.js';
import { addressIn, SdoAbort, sdoFrame } from '../../canopen/sdo.js';
import { axesOf, type Profile } from '../../devices/profile.js';
import { plural } from '../../files/text.js';
import type { Identity } from '../../record/schema.js';
import { skipUnless } from '../outcomes.js';
import type { Baseline } from '../state/state.js';
import { bootLimitMs } from './node-control.js';
import type { Probe, Unit } from './unit.js';

const DEVICE_TYPE_MASK = 0xffffff;
const COLLISION_LISTEN_MS = 100;

/** Waits for a sensor that may still be booting, detecting the bit rate, or stopped. */
export async function awaitSensor(unit: Unit, mayWake = true): Promise<'answering' | 'was stopped' | 'silent'> {
  const { link, nodeId } = unit;
  const mark = link.mark();
  const endMs = link.clock.nowMs() + bootLimitMs(unit);
  const isStopped = (): boolean =>
    link.since(mark, isStateReport(nodeId)).some((frame) => stateIn(frame) === 'stopped');
  do if (await unit.answers()) return 'answering';
  while (link.clock.nowMs() < endMs && !isStopped());
  if (!mayWake) return 'silent';
  await link.send(nmtFrame('enter pre-operational', nodeId));
  return (await unit.answers()) ? 'was stopped' : 'silent';
}

async function repliesTo({ link, sdo, limits }: Unit, address: Address): Promise<TimedFrame[]> {
  // Late replies to earlier requests must neither count nor end the wait.
  const isAnswer: FrameFilter = (frame) => sdo.isReply(frame) && addressIn(frame.data) === address;
  const mark = await sdo.send(sdoFrame(0x40, address));
  const first = await link.waitFor(isAnswer, limits.replyMs, mark);
  await link.waitFor((frame) => isAnswer(frame) && frame !== first, COLLISION_LISTEN_MS, mark);
  const replies = link.since(mark, isAnswer);
  if (!first || !(first.data[0]! & 2)) await sdo.abandon(address);
  return replies;
}

/** Two nodes on one node-ID both answer. Where no serial number tells them apart, they must do so for two objects. */
export async function hasCollision(unit: Unit): Promise<boolean> {
  if (unit.profile.objects.has(Obj.serial)) {
    const replies = await repliesTo(unit, Obj.serial);
    if (replies.length < 2 || replies[0]!.data[0]! & 2) return new Set(replies.map(({ data }) => data.join())).size > 1;
  }
  return (await repliesTo(unit, Obj.deviceType)).length > 1 && (await repliesTo(unit, Obj.errorRegister)).length > 1;
}

/** Says what the bus did carry, and what to try. */
export function explainSilence(nodeId: number, bitRate: number, heard: TimedFrame[], foundNodeIds: number[]): string {
  const start = `Node ${nodeId} does not answer at ${bitRate / 1000} kbit/s.`;
  const nodeIds = [
    ...new Set([
      ...foundNodeIds,
      ...heard.flatMap((frame) => (frame.id > CobId.sdoReply ? (senderOf(frame) ?? []) : [])),
    ]),
  ].filter((id) => id !== nodeId);
  const errorCount = heard.filter(({ error, id }) => error && !isUnanswered(id)).length;
  const others = heard.filter(({ error }) => !error);
  if (nodeIds.length > 0) return `${start} The bus does carry node ${nodeIds.join(', ')}; try --node ${nodeIds[0]}.`;
  if (errorCount > 0)
    return `${start} The bus carried ${plural(errorCount, 'error frame')}: check the sensor's power, the bit rate, the termination, and that CAN_H and CAN_L are not swapped.`;
  if (others.length > 0)
    return `${start} The bus carried ${plural(others.length, 'other frame')}, the first on ${hex(others[0]!.id, 3)}h. Check the node-ID and the sensor's NMT state.`;
  return `${start} The bus was silent${heard.length > 0 ? ', and nothing acknowledged a frame' : ''}: check the sensor's power, the wiring and termination, and the bit rate. "tiltbench scan" searches for it.`;
}

export type Reader = (address: Address) => Promise<Probe>;

export interface Match {
  /** Why the device is not this model. */
  mismatch?: string;
  /** How far the model was verified. */
  verified: string;
}

/** Compares documented fields alone, by reading. An interrupted check may have left another angle mode, and with it another device type. */
export async function matchProfile(
  profile: Profile,
  read: Reader,
  { deviceTypeMayDiffer = false } = {},
): Promise<Match> {
  const compared: string[] = [];
  const fields: [string, Address][] = [
    ['vendor-ID', Obj.vendorId],
    ['device type', Obj.deviceType],
    ['product code', Obj.productCode],
  ];
  for (const [name, address] of fields) {
    const documented = profile.objects.get(address)?.defaults ?? [];
    if (documented.length === 0 || (deviceTypeMayDiffer && address === Obj.deviceType)) continue;
    const { value, error } = await read(address);
    const masked = (candidate: Value): number =>
      address === Obj.deviceType ? Number(candidate) & DEVICE_TYPE_MASK : Number(candidate);
    const asHex = (candidate: Value): string => `${hex(Number(candidate), 8)}h`;
    if (value === undefined || !documented.map(masked).includes(masked(value))) {
      return {
        mismatch: `its ${name} ${value === undefined ? `gave ${error.got}` : `is ${asHex(value)}`}, where this model has ${documented.map(asHex).join(' or ')}`,
        verified: '',
      };
    }
    compared.push(name);
  }
  if (!compared.includes('device type') && axesOf(profile).length > 0) {
    const deviceType = Number((await read(Obj.deviceType)).value ?? 0);
    if ((deviceType & 0xffff) !== INCLINOMETER_PROFILE)
      return { mismatch: `its device type is ${formatValue(deviceType)}, which is no inclinometer`, verified: '' };
  }
  const { absent, present } = profile.identity;
  for (const address of [...absent, ...present]) {
    const probe = await read(address);
    if (absent.includes(address) ? !(probe.error instanceof SdoAbort) : probe.error) {
      return {
        mismatch: `${formatAddress(address)} ${absent.includes(address) ? 'exists, and this model has none' : 'cannot be read'}`,
        verified: '',
      };
    }
  }
  const byProbes = absent.length + present.length > 0;
  const basis =
    compared.length > 0
      ? `${compared.join(', ')} match`
      : byProbes
        ? 'read-only probes rule out the other built-in families'
        : 'nothing documented could be compared';
  return { verified: `${basis}; the sensor does not report its exact model, so tiltbench took it from --device` };
}

export function identityOf(valueAt: (address: Address) => Value | undefined): Identity {
  const number = (address: Address): number | null =>
    [valueAt(address)].find((value) => typeof value === 'number') ?? null;
  const text = (address: Address): string | undefined => [valueAt(address)].find((value) => typeof value === 'string');
  return {
    vendorId: number(Obj.vendorId),
    productCode: number(Obj.productCode),
    revision: number(Obj.revision),
    serial: number(Obj.serial),
    deviceType: number(Obj.deviceType) ?? undefined,
    deviceName: text(Obj.deviceName),
    hardwareVersion: text(Obj.hardwareVersion),
    softwareVersion: text(Obj.softwareVersion),
  };
}

export function lssAddressOf(unit: Unit): LssAddress {
  const words = [Obj.vendorId, Obj.productCode, Obj.revision, Obj.serial].map(
    (address) => unit.dictionary.get(address)?.value,
  );
  skipUnless(
    words.every((word) => typeof word === 'number'),
    'the sensor has no whole LSS address in 1018h',
  );
  return words as LssAddress;
}

export async function readIdentity(
  unit: Unit,
  read: (address: Address) => Promise<Probe | undefined> = (address) => unit.probe(address),
): Promise<Baseline['identity']> {
  const number = async (address: Address): Promise<number | undefined> =>
    [unit.has(address) ? (await read(address))?.value : undefined].find((value) => typeof value === 'number');
  return {
    vendorId: await number(Obj.vendorId),
    productCode: await number(Obj.productCode),
    serial: await number(Obj.serial),
  };
}
