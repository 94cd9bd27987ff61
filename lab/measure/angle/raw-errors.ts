import { type Budget, decide, type Decision, expandedUncertainty } from '../../../metrology/decision.js';
import { highest, roundTo } from '../../../metrology/statistics.js';
import type { Reference } from '../../../rigs/rig.js';
import { userLimit } from '../../limits.js';
import type { Unit } from '../../unit/unit.js';
import type { Figure } from '../figures.js';
import { grossAngle, grossAngleDeg } from '../gross-limits.js';
import type { AngleLimits } from './angle-limits.js';

/** A reading minus its angle, with the zero offset left in. */
export interface RawError {
  angleDeg: number;
  errorDeg: number;
  budget: Budget;
  /** Where and how it was read, as in "in TPDO1 at 31°". */
  where: string;
  /** What the stated limits and the gross one allow besides, for the tilt of the other axis. */
  allowanceDeg?: { stated: number | undefined; gross: number };
}

export interface RawErrorFigure {
  id: string;
  title: string;
  conditions: Record<string, string>;
  /** Why the stated limits do not strictly hold for these readings, if they do not. */
  whyNotBinding: string | undefined;
}

/**
 * One figure for readings at many angles: the largest error, unless another is the one that does not pass.
 * Beyond a stated limit that does not bind, a small error is inconclusive and only a gross one fails.
 */
export function rawErrorFigure(
  limits: AngleLimits,
  reference: Reference,
  errors: readonly RawError[],
  { id, title, conditions, whyNotBinding }: RawErrorFigure,
): Figure {
  const { unit } = limits;
  const judged = errors.map((error) => {
    const { angleDeg, errorDeg, budget, allowanceDeg = { stated: 0, gross: 0 } } = error;
    const rawDeg = limits.statedRawAt(angleDeg);
    const ownDeg = reference.accuracyDeg === undefined ? undefined : rawDeg;
    const statedDeg =
      ownDeg === undefined || allowanceDeg.stated === undefined ? undefined : ownDeg + allowanceDeg.stated;
    const grossTerms = [Math.max(limits.baseDeg, rawDeg ?? 0), Math.abs(angleDeg) + allowanceDeg.gross] as const;
    const [grossDeg, uncertainty] = [grossAngleDeg(...grossTerms), expandedUncertainty(budget)];
    const against = (limitDeg: number): Decision => decide(errorDeg, limitDeg, uncertainty, unit.limits.decision);
    return {
      error,
      statedDeg,
      grossTerms,
      grossDeg,
      byStated: statedDeg === undefined ? undefined : against(statedDeg),
      byGross: against(grossDeg),
    };
  });
  type Judged = (typeof judged)[number];
  const figureOf = ({ error, statedDeg, grossTerms }: Judged, isStated: boolean, caveat?: string): Figure => ({
    id,
    title: `${title} ${error.where}`,
    value: Math.abs(error.errorDeg),
    unit: 'deg',
    conditions,
    budget: error.budget,
    ...grossAngle(...grossTerms),
    ...(isStated && {
      [limits.zoneAt(error.angleDeg).userDeg === undefined ? 'manualLimit' : 'inheritedLimit']: statedDeg,
    }),
    caveat,
  });
  const worst = (holds: (error: Judged) => boolean, limitOf: (error: Judged) => number): Judged | undefined =>
    highest(judged.filter(holds), (each) => Math.abs(each.error.errorDeg) / limitOf(each));
  const largest = highest(judged, ({ error }) => Math.abs(error.errorDeg))!;
  if (userLimit(unit.limits, id) !== undefined) return figureOf(largest, false);

  const beyondStated = worst(
    ({ byStated }) => byStated === 'fail',
    ({ statedDeg }) => statedDeg!,
  );
  if (beyondStated && !whyNotBinding) return figureOf(beyondStated, true);
  const beyondGross =
    worst(
      ({ byGross }) => byGross === 'fail',
      ({ grossDeg }) => grossDeg,
    ) ??
    worst(
      ({ byGross }) => byGross === 'inconclusive',
      ({ grossDeg }) => grossDeg,
    );
  if (beyondGross) return figureOf(beyondGross, false);
  if (beyondStated)
    return figureOf(
      beyondStated,
      false,
      `that is over the stated ${roundTo(beyondStated.statedDeg!, 3)}°, and ${whyNotBinding}`,
    );
  return figureOf(
    largest,
    judged.every(({ byStated }) => byStated === 'pass'),
  );
}

/** The manual's accuracy may hold only with settings of its own. */
export function whyNotAsDelivered({ profile }: Unit): string | undefined {
  return profile.accuracy.settings.size > 0
    ? "the manual's accuracy holds only with other settings than the delivered ones"
    : undefined;
}
