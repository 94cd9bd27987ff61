// What a check uses of a sensor. features/prerequisites.yaml names the check that tests each of these by itself.
import { CobId, readUnsigned, type TimedFrame } from '../canopen/frame.js';
import { Lss } from '../canopen/lss.js';
import { ALL_NODES, commandIn, type NmtCommandName } from '../canopen/nmt.js';
import { type Address, axisObjects, indexOf, Obj } from '../canopen/objects.js';
import { addressIn } from '../canopen/sdo.js';
import { isPreset, type Profile } from '../devices/profile.js';

/** These show in the frames that the check has sent. */
const SENT = [
  'start',
  'stop',
  'enter pre-operational',
  'reset node',
  'reset communication',
  'broadcast reset',
  'unsized write',
  'segmented read',
  'block read',
  'guarding',
  'heartbeat off',
  'SYNC',
  'SYNC identifier',
  'remote request',
  'LSS',
  'LSS node-ID',
  'store',
  'restore',
  'node-ID object',
  'resolution',
  'preset',
  'lateral preset',
  'differential offset',
  'lateral differential offset',
] as const;

/** A step declares these with `reliesOn`, for the rest of its scenario. */
const DECLARED = ['restart', 'sensor error', 'lateral axis', 'inversion', 'PDO on change'] as const;

/** A step declares these with `judges`. They count only if that step is the one that fails. */
const JUDGED = [
  'answer',
  'write confirmation',
  'state frame',
  'pre-operational state',
  'state after boot-up',
  'heartbeat period',
  'guarding toggle',
  'error reset',
  'error register',
  'absent PDO',
  'angle',
  'exact angle',
  'PDO content',
  'PDO against SDO',
  'LSS inquiry of the node-ID',
] as const;

export const SERVICES = [...SENT, ...DECLARED, ...JUDGED] as const;
export type Service = (typeof SERVICES)[number];
export type DeclaredService = (typeof DECLARED)[number];
export type JudgedService = (typeof JUDGED)[number];

function servicesOfWrite(profile: Profile, address: Address, value: number): (Service | false)[] {
  const isOne = (axis: 'x' | 'y', role: 'preset' | 'differential'): boolean =>
    [axisObjects(axis)[role], axisObjects(axis, 32)[role]].includes(address);
  return [
    address === Obj.producerHeartbeat && value === 0 && 'heartbeat off',
    address === Obj.syncCobId && 'SYNC identifier',
    indexOf(address) === indexOf(Obj.storeAll) && 'store',
    indexOf(address) === indexOf(Obj.restoreAll) && 'restore',
    address === profile.bus.nodeIdObject?.object && 'node-ID object',
    address === Obj.resolution && 'resolution',
    isPreset(profile, address) && 'preset',
    isOne('y', 'preset') && 'lateral preset',
    (isOne('x', 'differential') || isOne('y', 'differential')) && 'differential offset',
    isOne('y', 'differential') && 'lateral differential offset',
  ];
}

function servicesOfRequest(profile: Profile, data: Uint8Array): (Service | false)[] {
  const [command = 0] = data;
  if (command >> 5 === 1)
    return [!(command & 1) && 'unsized write', ...servicesOfWrite(profile, addressIn(data), readUnsigned(data, 4, 2))];
  return [command >> 5 === 3 && 'segmented read', (command & 0xe3) === 0xa0 && 'block read'];
}

function servicesOfFrame(profile: Profile, { id, data, rtr }: TimedFrame): (Service | false | undefined)[] {
  if (rtr) return [id > CobId.errorControl ? 'guarding' : 'remote request'];
  if (id === CobId.lssRequest) return ['LSS', data[0] === Lss.configureNodeId && 'LSS node-ID'];
  if ((id & 0x780) === CobId.sdoRequest) return servicesOfRequest(profile, data);
  if (id !== CobId.nmt) return [id < CobId.sdoReply && data.length <= 1 && 'SYNC'];
  const command: NmtCommandName | undefined = commandIn(data);
  const isReset = command === 'reset node' || command === 'reset communication';
  return [command, isReset && data[1] === ALL_NODES && 'broadcast reset'];
}

export function servicesIn(profile: Profile, frames: readonly TimedFrame[]): Service[] {
  return frames
    .filter(({ sent }) => sent)
    .flatMap((frame) => servicesOfFrame(profile, frame))
    .filter((service) => typeof service === 'string');
}
