import { Obj } from '../../canopen/objects.js';
import { SdoAbort } from '../../canopen/sdo.js';
import { RigError } from '../../rigs/errors.js';
import type { Unit } from './unit.js';

/** The sensor answers nowhere, which may as well be the cable's fault as its own. */
export class SensorLost extends RigError {}

/** Someone has connected another sensor in its place. */
export class SensorSwapped extends SensorLost {
  constructor(nodeId: number, serial: unknown, ownSerial: unknown) {
    super(`Node ${nodeId} now has the serial number ${serial}, not ${ownSerial}. Connect the first sensor again.`);
  }
}

/** Asks who is there, after a silence or a restart that was not asked for. Gives whether the unit answers. */
export async function confirmContact(unit: Unit): Promise<boolean> {
  const { serial } = unit;
  const { value, error } = await unit.probe(serial === undefined ? Obj.deviceType : Obj.serial);
  if (error && !(error instanceof SdoAbort && serial === undefined)) return false;
  if (serial !== undefined && value !== serial) throw new SensorSwapped(unit.nodeId, value, serial);
  unit.note({ kind: 'identified' });
  return true;
}
