import { CLAIM_TITLES, sweptAnglesDeg } from '../record/claims.js';
import { type Claim, CLAIM_IDS, type UnitRecord } from '../record/schema.js';
import { sentence } from './format.js';
import { CLAIM_MARKS } from './look/marks.js';
import { AXES, AXIS_NAMES } from './plots/series.js';

export const statusWord = (status: Claim['status']): string => status.replace('-', ' ');

/** One line for a terminal: the reason, or else the first part of the scope. A failure is shown elsewhere. */
export function describeClaim({ id, status, reason, scope }: Claim, qualifier = ''): string {
  const detail = status === 'disproven' ? '' : (reason ?? scope?.split('; ')[0] ?? '');
  return `${CLAIM_MARKS[status][0]} ${sentence(CLAIM_TITLES[id])}: ${statusWord(status)}${qualifier}${detail && ` (${detail})`}`;
}

/** How many claims have each status, as in "5 proven, 2 not shown". */
export function countClaims(claims: readonly Claim[]): string {
  return (Object.keys(CLAIM_MARKS) as Claim['status'][])
    .map((status) => [claims.filter((claim) => claim.status === status).length, statusWord(status)] as const)
    .filter(([count]) => count > 0)
    .map((parts) => parts.join(' '))
    .join(', ');
}

/** Each claim once for each status that it has among the units, with the first such unit's reason and scope. */
export function tallyClaims(units: readonly UnitRecord[]): (Claim & { count: number })[] {
  const all = units.flatMap(({ claims = [] }) => claims);
  return CLAIM_IDS.flatMap((id) =>
    Object.keys(CLAIM_MARKS).flatMap((status) => {
      const alike = all.filter((claim) => claim.id === id && claim.status === status);
      return alike[0] ? [{ ...alike[0], count: alike.length }] : [];
    }),
  );
}

const MOST_ANGLES = 45;

/** The angles of each sweep, for a list of facts. */
export function sweptAngleFacts(unit: UnitRecord): Record<string, string> {
  return Object.fromEntries(
    AXES.map((axis) => {
      const angles = sweptAnglesDeg(unit, axis).map((angleDeg) => `${angleDeg}°`);
      const text =
        angles.length > MOST_ANGLES ? `${angles.length}, from ${angles[0]} to ${angles.at(-1)}` : angles.join(', ');
      return [`Static angles, ${AXIS_NAMES[axis]}`, text];
    }),
  );
}
