import type { UnitRecord } from '../../record/schema.js';

/** As in 1:11:35. */
export function clockTime(seconds: number): string {
  const two = (value: number): string => String(Math.floor(value)).padStart(2, '0');
  return `${Math.floor(seconds / 3600)}:${two((seconds / 60) % 60)}:${two(seconds % 60)}`;
}

export function soakLabelOf({ slot, identity }: Pick<UnitRecord, 'slot' | 'identity'>): string {
  return [slot !== undefined && `slot ${slot}`, identity.serial !== null && `serial number ${identity.serial}`]
    .filter(Boolean)
    .join(', ');
}
