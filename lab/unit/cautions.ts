import type { Address } from '../../canopen/objects.js';

/** What has been seen of a unit that limits what may be done to it. */
export class Cautions {
  /** Settings whose first value could not be read. */
  readonly unknown = new Set<Address>();
  /** Offsets that the profile calls writable, and what became of a write. */
  readonly lockedOffsets = new Map<Address, 'refused' | 'ignored'>();
  /** It may write its flash at any write or reset. */
  storesByItself = false;
  /** Only a new sensor is taken to have no zero point where no object shows one. */
  mayHideZeroPoint = true;
  isPowerOnSeen = false;
  /** Whether it was set to detect the bit rate, once a power cycle has shown that. */
  detectedBitRate: boolean | undefined;
  /** Whether the bus works without its termination, once that has been tried. */
  sparesTermination: boolean | undefined;
  /** Whether it has been searched for objects outside its profile. */
  isSurveyed = false;
  /** Whether restoring the defaults takes a zero point away, once that has been tried. */
  restoreErasesZeroPoint: boolean | undefined;
  /** The check in hand may store a zero point that only a restore undoes. */
  mayStoreZeroPoint = false;
  /** Why its flash must not be written. */
  noFlash: string | undefined;
  /** Why its defaults must not be restored. */
  noRestore: string | undefined;
  /** Why the settings that the checks expect could not be given to it. */
  noKnownState: string | undefined;
}
