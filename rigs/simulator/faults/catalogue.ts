import { DICTIONARY_FAULTS } from './dictionary.js';
import { EMCY_FAULTS } from './emcy.js';
import { ERROR_CONTROL_FAULTS } from './error-control.js';
import type { Fault } from './fault.js';
import { INCLINOMETER_FAULTS } from './inclinometer.js';
import { LSS_FAULTS } from './lss.js';
import { NMT_FAULTS } from './nmt.js';
import { PDO_FAULTS } from './pdo.js';
import { SDO_FAULTS } from './sdo.js';
import { SIGNAL_FAULTS } from './signal.js';
import { STORAGE_FAULTS } from './storage.js';
import { VENDOR_FAULTS } from './vendor.js';

export const FAULTS: readonly Fault[] = [
  ...NMT_FAULTS,
  ...DICTIONARY_FAULTS,
  ...SDO_FAULTS,
  ...PDO_FAULTS,
  ...ERROR_CONTROL_FAULTS,
  ...EMCY_FAULTS,
  ...STORAGE_FAULTS,
  ...LSS_FAULTS,
  ...INCLINOMETER_FAULTS,
  ...SIGNAL_FAULTS,
  ...VENDOR_FAULTS,
];
