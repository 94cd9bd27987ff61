import { Abort } from '../../../canopen/abort-codes.js';
import { type Address, Obj } from '../../../canopen/objects.js';
import { refuse } from './dictionary.js';
import type { Sensor } from './sensor.js';
import { isRestrictedId } from './tpdo.js';

const INVALID = 0x80000000;
const HIGHEST_SYNC_COUNTER = 240;

/** What CiA 301 lets the settings of SYNC and EMCY be. */
export class Identifiers {
  constructor({ dictionary }: Sensor) {
    const guarded = (address: Address, check: (value: number) => void): void =>
      dictionary.onWrite(address, (value) => {
        check(value);
        dictionary.set(address, value);
      });
    guarded(Obj.syncCobId, (value) => this.checkSyncId(value));
    guarded(Obj.emcyCobId, (value) => this.checkEmcyId(value));
    guarded(Obj.syncOverflow, (value) => this.checkSyncOverflow(value));
  }

  checkSyncId(cobId: number): void {
    if (isRestrictedId(cobId & 0x7ff)) refuse(Abort.invalidValue);
  }

  checkEmcyId(cobId: number): void {
    if (cobId < INVALID && isRestrictedId(cobId & 0x7ff)) refuse(Abort.invalidValue);
  }

  checkSyncOverflow(value: number): void {
    if (value === 1 || value > HIGHEST_SYNC_COUNTER) refuse(Abort.invalidValue);
  }
}
