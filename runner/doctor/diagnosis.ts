import type { Profile } from '../../devices/profile.js';
import type { HardwareFile } from '../../rigs/hardware.js';
import type { Operator } from '../../rigs/rig.js';

export interface Diagnosis {
  part: string;
  /** `limited` works, but some checks will be skipped or inconclusive. */
  state: 'ok' | 'limited' | 'broken';
  message: string;
}

export type Report = (diagnosis: Diagnosis) => void;

export interface DoctorOptions {
  file: HardwareFile;
  profile: Profile | undefined;
  nodeId: number | undefined;
  profiles: readonly Profile[];
  operator: Operator;
  /** Also try what an operator must do by hand. */
  prompt?: boolean;
  signal?: AbortSignal;
  say?: (message: string) => void;
  report: Report;
}
