import { isBusShared, mountingOf, switchCountOf } from '../../rigs/hardware.js';
import { supplyLimitsOf } from '../../rigs/power/scpi.js';
import type { RigFile } from '../../rigs/rig-file.js';
import type { Rig } from '../../rigs/rig.js';
import type { SimulatedBench } from '../../runner/batch/lot.js';
import { type Equipment, twinBench } from '../../runner/dry-run/twin.js';

export function equipmentOnFile(file: RigFile, prompt: boolean): Equipment {
  return {
    table: file.table && { ...file.table, isManual: file.table.driver === 'manual' },
    switchCount: switchCountOf(file) || Number(prompt),
    isSwitchManual: (file.power?.driver ?? 'manual') === 'manual',
    supply: file.power?.driver === 'scpi' ? supplyLimitsOf(file.power) : undefined,
    hasMount: file.table !== undefined && prompt,
    hasStimulus: false,
    hasThermometer: file.thermometer !== undefined,
    chamber: file.chamber,
    shaker: file.shaker,
    isConfirmed: file.reference.confirmed ?? false,
    mounting: mountingOf(file),
    sharedBus: isBusShared(file),
    poweredForMs: 1000 * file.reference.poweredForS,
  };
}

export function simulatedEquipment(rig: Rig): Equipment {
  const { table, power, chamber, reference, mounting, sharedBus, poweredForMs } = rig;
  const axes = Object.fromEntries(
    Object.entries(table!.travel).map(([axis, travel]) => [axis, { ...travel, gearRatio: 1, offsetDeg: 0 }]),
  );
  const twinTable = { axes, speedDegPerS: table!.speedDegPerS!, isManual: false };
  return {
    table: twinTable,
    switchCount: power!.slotCount,
    isSwitchManual: false,
    supply: power!.supply && { ...power!.supply },
    hasMount: true,
    hasStimulus: true,
    hasThermometer: false,
    chamber: chamber?.setup,
    shaker: rig.shaker?.setup,
    isConfirmed: reference.confirmed,
    mounting,
    sharedBus,
    poweredForMs,
  };
}

/** A simulated bench that is as quick as this real one, and has the same parts. */
export function twinOf(file: RigFile, prompt: boolean): SimulatedBench {
  return {
    build: { bitRate: file.bus?.bitRate },
    adapt: (rig) => twinBench(rig, rig.bus, equipmentOnFile(file, prompt), () => {}),
  };
}
