import { CobId, type Frame } from '../../canopen/frame.js';
import { Lss } from '../../canopen/lss.js';
import { NmtCommand } from '../../canopen/nmt.js';
import type { Address, Axis } from '../../canopen/objects.js';
import { addressIn } from '../../canopen/sdo.js';
import { patch } from '../../rigs/simulator/faults/fault.js';
import type { Travel } from '../../rigs/rig.js';
import type { SimulatedRig } from '../../rigs/simulator/rig.js';

/** All that a run has done to a simulated sensor and bench. */
export class PlannedActions {
  /** How often each object was written, whether or not the write was taken. */
  readonly writes = new Map<Address, number>();
  readonly nodeIds = new Set<number>();
  readonly bitRates = new Set<number>();
  readonly moves = new Map<Axis, Travel & { count: number }>();
  readonly turnsDeg = new Set<number>();
  readonly temperaturesC: number[] = [];
  readonly voltagesV = new Set<number>();
  readonly shakes: string[] = [];
  lssStores = 0;
  resets = 0;
  powerCycles = 0;

  constructor({ bus, power, mount, chamber, shaker, sensors }: SimulatedRig) {
    patch(bus, 'send', (healthy, frame) => (this.noteFrame(frame), healthy(frame)));
    patch(power, 'set', (healthy, on, slot) => ((this.powerCycles += Number(!on)), healthy(on, slot)));
    patch(power.supply!, 'setVoltage', (healthy, voltageV) => (this.voltagesV.add(voltageV), healthy(voltageV)));
    if (mount) patch(mount, 'turnTo', (healthy, turn) => (this.turnsDeg.add(turn), healthy(turn)));
    if (chamber)
      patch(chamber, 'set', (healthy, temperatureC) => (this.temperaturesC.push(temperatureC), healthy(temperatureC)));
    if (shaker)
      patch(shaker, 'shake', (healthy, hz, mg) => (this.shakes.push(`${mg} mg at ${hz} Hz`), healthy(hz, mg)));
    const sensor = sensors[0]!;
    patch(sensor, 'receive', (healthy, frame) => {
      this.nodeIds.add(sensor.nodeId);
      this.bitRates.add(bus.bitRate);
      healthy(frame);
    });
  }

  readonly noteMove = (axis: Axis, angleDeg: number): void => {
    const { minDeg, maxDeg, count } = this.moves.get(axis) ?? { minDeg: angleDeg, maxDeg: angleDeg, count: 0 };
    this.moves.set(axis, { minDeg: Math.min(minDeg, angleDeg), maxDeg: Math.max(maxDeg, angleDeg), count: count + 1 });
  };

  private noteFrame({ id, data }: Frame): void {
    const command = data[0] ?? 0;
    if (id === CobId.nmt)
      this.resets += Number(command === NmtCommand['reset node'] || command === NmtCommand['reset communication']);
    else if (id === CobId.lssRequest) this.lssStores += Number(command === Lss.store);
    else if ((id & 0x780) === CobId.sdoRequest && command >> 5 === 1 && data.length >= 4)
      this.writes.set(addressIn(data), (this.writes.get(addressIn(data)) ?? 0) + 1);
  }
}
