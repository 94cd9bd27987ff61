import type { Restoration } from '../../record/schema.js';

/** One way in which a sensor is not known to be back as it came. */
export interface Finding {
  text: string;
  /** A difference that was read. Otherwise something could not be looked at. */
  isSeen: boolean;
  /** No second try could mend it, so it keeps no journal. */
  isLasting?: boolean;
}

export const changed = (text: string): Finding => ({ text, isSeen: true });
export const unverified = (text: string): Finding => ({ text, isSeen: false });
export const lasting = (finding: Finding): Finding => ({ ...finding, isLasting: true });

export const canBeMended = (findings: readonly Finding[]): boolean => findings.some(({ isLasting }) => !isLasting);

export function restorationOf(findings: readonly Finding[]): Restoration {
  return findings.length === 0 ? 'as-it-came' : findings.some(({ isSeen }) => isSeen) ? 'changed' : 'unverified';
}
