import { CONFORMANCE_FAULTS } from './conformance.js';
import { DICTIONARY_FAULTS } from './dictionary.js';
import { EMCY_FAULTS } from './emcy.js';
import { ERROR_CONTROL_FAULTS } from './error-control.js';
import { ERROR_CURVE } from './error-curve.js';
import { EXACT_MATHS_FAULTS } from './exact-maths.js';
import type { Fault } from './fault.js';
import { KUEBLER_FAULTS } from './kuebler.js';
import { LSS_FAULTS } from './lss.js';
import { MACHINE_FAULTS } from './machine.js';
import { NMT_FAULTS } from './nmt.js';
import { OUTPUT_FAULTS } from './output.js';
import { PARTIAL_FAULTS } from './partial.js';
import { PARTLY_STORED_FAULTS } from './partly-stored.js';
import { PDO_CONTENT_FAULTS } from './pdo-content.js';
import { PDO_EACH_FAULTS } from './pdo-each.js';
import { PDO_TRIGGER_FAULTS } from './pdo-triggers.js';
import { POSITAL_AND_SIKO_FAULTS } from './posital-siko.js';
import { PRESET_FAULTS } from './preset.js';
import { PROCEDURE_FAULTS } from './procedures.js';
import { SDO_FAULTS } from './sdo.js';
import { SDO_TRANSFER_FAULTS } from './sdo-transfers.js';
import { SICK_FAULTS } from './sick.js';
import { SIGNAL_FAULTS } from './signal.js';
import { SLOPE_FAULTS } from './slope.js';
import { STORAGE_FAULTS } from './storage.js';

export const FAULTS: readonly Fault[] = [
  ...NMT_FAULTS,
  ...DICTIONARY_FAULTS,
  ...SDO_FAULTS,
  ...SDO_TRANSFER_FAULTS,
  ...PDO_TRIGGER_FAULTS,
  ...PDO_CONTENT_FAULTS,
  ...PDO_EACH_FAULTS,
  ...ERROR_CONTROL_FAULTS,
  ...EMCY_FAULTS,
  ...STORAGE_FAULTS,
  ...LSS_FAULTS,
  ...PROCEDURE_FAULTS,
  ...CONFORMANCE_FAULTS,
  ...PARTIAL_FAULTS,
  ...PARTLY_STORED_FAULTS,
  ...SLOPE_FAULTS,
  ...PRESET_FAULTS,
  ...EXACT_MATHS_FAULTS,
  ...SIGNAL_FAULTS,
  ...OUTPUT_FAULTS,
  ERROR_CURVE,
  ...MACHINE_FAULTS,
  ...SICK_FAULTS,
  ...KUEBLER_FAULTS,
  ...POSITAL_AND_SIKO_FAULTS,
];
