import { isBusShared, mountingOf } from '../../rigs/hardware.js';
import type { RigFile } from '../../rigs/rig-file.js';
import type { Rig } from '../../rigs/rig.js';
import type { Equipment } from '../../runner/dry-run/twin.js';

export function equipmentOnFile(file: RigFile, prompt: boolean): Equipment {
  return {
    table: file.table && { ...file.table, isManual: file.table.driver === 'manual' },
    hasPower: file.power !== undefined || prompt,
    hasMount: file.table !== undefined && prompt,
    hasStimulus: false,
    hasThermometer: file.thermometer !== undefined,
    chamber: file.chamber,
    isConfirmed: file.reference.confirmed ?? false,
    mounting: mountingOf(file),
    sharedBus: isBusShared(file),
    poweredForMs: 1000 * file.reference.poweredForS,
  };
}

export function simulatedEquipment({ table, chamber, reference, mounting, sharedBus, poweredForMs }: Rig): Equipment {
  const axes = Object.fromEntries(
    Object.entries(table!.travel).map(([axis, travel]) => [axis, { ...travel, gearRatio: 1, offsetDeg: 0 }]),
  );
  const twinTable = { axes, speedDegPerS: table!.speedDegPerS!, isManual: false };
  return {
    table: twinTable,
    hasPower: true,
    hasMount: true,
    hasStimulus: true,
    hasThermometer: false,
    chamber: chamber?.setup,
    isConfirmed: reference.confirmed,
    mounting,
    sharedBus,
    poweredForMs,
  };
}
