// What a request would make of the node-ID and bit rate.
import { MAX_NODE_ID } from '../../canopen/frame.js';
import { LSS_BIT_RATES } from '../../canopen/lss.js';
import type { Address } from '../../canopen/objects.js';
import type { Profile } from '../../devices/profile.js';

export const isNodeId = (nodeId: number): boolean => nodeId >= 1 && nodeId <= MAX_NODE_ID;

/** Undefined where the manual does not define the value. */
export function meaningOf({ bus }: Profile, address: Address, value = NaN): number | undefined {
  const code = Number.isNaN(value) ? value : value & 0xff;
  if (address !== bus.nodeIdObject?.object) return bus.bitRateObject?.rates[code];
  return [code + bus.nodeIdObject.plus].find(isNodeId);
}

export const lssBitRateOf = (table: number, index: number): number | undefined =>
  table === 0 ? LSS_BIT_RATES[index] : undefined;
