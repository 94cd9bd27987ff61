// What a certificate cannot say, and why.
import { plural } from '../../files/text.js';
import { CLAIM_TITLES, openClaims } from '../../record/claims.js';
import type { Lot, RunRecord, UnitRecord } from '../../record/schema.js';

export const NOT_STATED = 'not stated';

const listOf = (items: string[]): string => new Intl.ListFormat('en-GB').format(items);

/** What the plan, the bench and the choice of checks left out of the method. */
export function describeLeftOut(lot: Lot, unit: UnitRecord): string {
  const skipped = unit.checks.filter(({ verdict }) => verdict === 'skipped').length;
  const [waived, open] = [lot.claimsLeftOut ?? [], openClaims(unit, lot.claims).map(({ id }) => id)];
  return [
    waived.length > 0 && `The plan does not ask for: ${waived.map((id) => CLAIM_TITLES[id]).join('; ')}.`,
    open.length > 0 && `Asked for and not shown: ${open.map((id) => CLAIM_TITLES[id]).join('; ')}.`,
    `Only the ${plural(unit.checks.length, 'check')} of the plan were tried${skipped > 0 ? `, and ${skipped} of them could not run on this model or bench` : ''}.`,
    !unit.measurements.some(({ id }) => id.includes('temperature')) && 'No other temperature was tried.',
  ]
    .filter(Boolean)
    .join(' ');
}

/** The items of ISO/IEC 17025 §7.8 that nobody gave. */
export function describeGaps(lot: Lot, rig: RunRecord['rig']): string | undefined {
  const gaps = {
    'The plan': { 'the laboratory': lot.laboratory, 'the customer': lot.customer, 'the date of receipt': lot.received },
    'The rig file': {
      'the room temperature': rig?.ambientC,
      ...(rig?.table && {
        "the reference's accuracy": rig.instrumentAccuracyDeg ?? rig.accuracyDeg,
        "the reference's calibration": rig.calibration || undefined,
      }),
    },
  };
  const sentences = Object.entries(gaps).flatMap(([source, items]) => {
    const missing = Object.entries(items).flatMap(([name, value]) => (value === undefined ? [name] : []));
    return missing.length > 0 ? [`${source} left out ${listOf(missing)}.`] : [];
  });
  return sentences.join(' ') || undefined;
}
