// A simulated sensor and bench that are like the real ones in all that decides what a run may do.
import { type Axis, Obj } from '../../canopen/objects.js';
import type { Bus } from '../../canopen/ports.js';
import type { Profile } from '../../devices/profile.js';
import type { Settings } from '../../lab/state/settings.js';
import { STORE_OBJECTS } from '../../lab/unit/dictionary.js';
import { isAbsent, type Unit } from '../../lab/unit/unit.js';
import type { ChamberSetup, MoveOptions, Rig, ShakerSetup, Supply, Table } from '../../rigs/rig.js';
import { onValue } from '../../rigs/simulator/faults/fault.js';
import type { SimulatedRig } from '../../rigs/simulator/rig.js';
import type { Variant } from '../../rigs/simulator/variants/variant.js';
import type { Drive } from '../../rigs/table/drive.js';
import { GuardedTable, type TableSetup } from '../../rigs/table/guarded.js';

/** What is known of a bench without opening more than its bus. */
export interface Equipment extends Pick<Rig, 'mounting' | 'sharedBus' | 'poweredForMs'> {
  table: (TableSetup & { isManual: boolean }) | undefined;
  /** How many slots are switched apart; 0 without any power switch. */
  switchCount: number;
  isSwitchManual: boolean;
  supply: Omit<Supply, 'setVoltage' | 'measure'> | undefined;
  hasMount: boolean;
  hasStimulus: boolean;
  hasThermometer: boolean;
  chamber: ChamberSetup | undefined;
  shaker: ShakerSetup | undefined;
  isConfirmed: boolean;
}

/** What was read of the real sensor. */
export interface Likeness {
  unit: Unit;
  settings: Settings;
  foreignSetting: number | undefined;
}

/** Only a reset would show the real flash, so the twin's holds what RAM does. */
export function likenessVariant({ unit, settings, foreignSetting }: Likeness): Variant {
  const build = ({ objects }: Profile): void => {
    for (const [address, probe] of unit.dictionary)
      if (isAbsent(probe) && objects.get(address)?.optional) objects.delete(address);
    if (foreignSetting !== undefined)
      objects.set(foreignSetting, { ...objects.get(Obj.errorRegister)!, address: foreignSetting });
  };
  return {
    id: 'twin',
    description: 'It has the objects and settings of the real sensor',
    build,
    plant: (sensor) => {
      for (const [address, value] of settings) sensor.dictionary.flash.set(sensor.dictionary.cell(address), value);
      for (const address of STORE_OBJECTS) {
        const value = unit.dictionary.get(address)?.value;
        if (value !== undefined) onValue(sensor, address, () => value);
      }
    },
  };
}

function twinTable(
  { table: platform }: SimulatedRig,
  { table, mounting }: Equipment,
  onMove: (axis: Axis, angleDeg: number) => void,
): Table | undefined {
  if (!table) return undefined;
  const sensorAxis = (tableAxis: Axis): Axis => (mounting.x.tableAxis === tableAxis ? 'x' : 'y');
  const drive: Drive = {
    advice: [],
    moveTo: (tableAxis, angleDeg, speedDegPerS) => {
      const { sign, zeroDeg } = mounting[sensorAxis(tableAxis)];
      onMove(tableAxis, angleDeg);
      return platform.moveTo(sensorAxis(tableAxis), sign * (angleDeg - zeroDeg), { speedDegPerS });
    },
    position: async (tableAxis) => {
      const { sign, zeroDeg } = mounting[sensorAxis(tableAxis)];
      const { angleDeg, timeMs } = await platform.position(sensorAxis(tableAxis));
      return { angleDeg: zeroDeg + sign * angleDeg, timeMs };
    },
    stop: () => platform.stop(),
    close: async () => {},
  };
  const axes = Object.fromEntries(
    Object.entries(table.axes).map(([axis, travel]) => [axis, { ...travel, gearRatio: 1, offsetDeg: 0 }]),
  );
  const guarded = new GuardedTable(drive, { ...table, axes });
  return {
    ...drive,
    travel: guarded.travel,
    speedDegPerS: table.isManual ? undefined : table.speedDegPerS,
    moveTo: (axis: Axis, angleDeg: number, options?: MoveOptions) => guarded.moveTo(axis, angleDeg, options),
  };
}

/** Takes from the simulated bench all that the real one lacks. */
export function twinBench(
  rig: SimulatedRig,
  realBus: Bus,
  equipment: Equipment,
  onMove: (axis: Axis, angleDeg: number) => void,
): Rig {
  const { setVoltage, measure } = rig.power.supply!;
  const supply = equipment.supply && { ...equipment.supply, setVoltage, measure };
  const { switchCount, isSwitchManual: isManual, mounting, sharedBus, poweredForMs } = equipment;
  Object.assign(rig.bus, { bitRates: realBus.bitRates, ...(!realBus.setBitRate && { setBitRate: undefined }) });
  return {
    ...rig,
    table: twinTable(rig, equipment, onMove),
    power: switchCount > 0 ? { ...rig.power, slotCount: switchCount, isManual, supply } : undefined,
    mount: equipment.hasMount ? rig.mount : undefined,
    stimulus: equipment.hasStimulus ? rig.stimulus : undefined,
    chamber: equipment.chamber && { ...rig.chamber!, setup: equipment.chamber },
    shaker: equipment.shaker && { ...rig.shaker!, setup: equipment.shaker },
    thermometer: equipment.hasThermometer ? rig.chamber!.thermometer : undefined,
    reference: { ...rig.reference, confirmed: equipment.isConfirmed },
    mounting,
    sharedBus,
    poweredForMs,
  };
}
