import { InputError } from '../../../files/errors.js';
import { suggestion } from '../../../files/text.js';
import { parseSize, splitValue } from '../sizes.js';
import { ADAPTER_MISHAPS, COMPUTER_MISHAPS } from './adapter.js';
import type { Mishap, PlantedMishap } from './mishap.js';
import { MASTER_MISHAPS, NEIGHBOUR_MISHAPS } from './other-nodes.js';
import { ROOM_MISHAPS } from './room.js';
import { TABLE_MISHAPS } from './table.js';
import { SUPPLY_MISHAPS, WIRE_MISHAPS } from './wiring.js';

export const MISHAPS: readonly Mishap[] = [
  ...ADAPTER_MISHAPS,
  ...COMPUTER_MISHAPS,
  ...WIRE_MISHAPS,
  ...SUPPLY_MISHAPS,
  ...MASTER_MISHAPS,
  ...NEIGHBOUR_MISHAPS,
  ...TABLE_MISHAPS,
  ...ROOM_MISHAPS,
];

/** Reads `ID` or `ID=VALUE`. */
export function parseMishap(text: string): PlantedMishap {
  const [id, value] = splitValue(text);
  const mishap = MISHAPS.find((candidate) => candidate.id === id);
  if (mishap) {
    const size = parseSize(`mishap ${id}`, mishap.size, value);
    return { mishap, size, text: mishap.size ? `${id}=${size}` : id };
  }
  const known = MISHAPS.map((candidate) => candidate.id);
  throw new InputError(`Unknown bench fault "${id}".${suggestion(id, known)} "tiltbench mishaps" lists them.`);
}
