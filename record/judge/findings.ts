// The rules for what is seen of a unit outside any one check.
import type { Check, CheckVerdict } from '../schema.js';
import type { Finding } from './evidence.js';

const whenSeen =
  (wanted: Finding['subject']) =>
  ({ subject }: Finding): boolean =>
    subject === wanted;
const whenProven =
  (wanted: Finding['subject'], fewest = 1) =>
  ({ subject, count = 1, isBenchRuledOut }: Finding): boolean =>
    subject === wanted && count >= fewest && isBenchRuledOut === true;

export const SEVERAL_CHECKS = 3;

export const FINDING_RULES: [name: string, verdict: CheckVerdict, fits: (finding: Finding) => boolean, when: string][] =
  [
    [
      'other-sender',
      'error',
      whenSeen('other-sender'),
      "Another master is on the bus, or another device has the unit's node-ID.",
    ],
    ['malformed-frame', 'fail', whenSeen('malformed'), 'A frame has a wrong length or an undefined state.'],
    [
      'out-of-turn',
      'fail',
      whenProven('out-of-turn', 2),
      'Twice, a frame came without a request or in the wrong state, and the bus had no trouble.',
    ],
    [
      'unprovoked-emcy',
      'fail',
      whenProven('emcy'),
      'The sensor sent an EMCY that no check caused, and that is not about the bus, supply or heat.',
    ],
    ['hang', 'fail', whenProven('hang'), 'The sensor hung, and a restart cured it or another unit still answers.'],
    ['crash', 'fail', whenSeen('crash'), "The user's own firmware crashed, exited or hung outside any check."],
    [
      'own-losses',
      'fail',
      whenProven('losses'),
      'One kind of frame is missing again and again, and the others arrive.',
    ],
    [
      'lost-store',
      'fail',
      whenProven('store'),
      'A store that restores the sensor was lost, on a bus that cannot lose a frame.',
    ],
    [
      'many-unexplained',
      'fail',
      whenProven('unexplained', SEVERAL_CHECKS),
      `${SEVERAL_CHECKS} or more checks are unexplained, and no frame was lost.`,
    ],
    [
      'soak-failure',
      'fail',
      whenProven('soak'),
      'Something went wrong in a soak, and a measurement shows that the bench worked meanwhile.',
    ],
    [
      'lost-in-update',
      'fail',
      whenSeen('update'),
      'A value that was stored before a firmware update is different after the update.',
    ],
    [
      'not-reproduced',
      'inconclusive',
      whenSeen('rerun'),
      'A check that failed passes in a rerun, and nothing shows that the build has changed.',
    ],
    [
      'limit-not-judged',
      'inconclusive',
      whenSeen('limit'),
      'The user has set a limit or a requirement that was not judged.',
    ],
    [
      'requirement-not-met',
      'fail',
      whenSeen('requirement'),
      'The sensor lacks a capability, a range or a claim that the user requires.',
    ],
    [
      'unit-defect',
      'fail',
      whenSeen('unit'),
      'A unit of a lot is dead, the wrong model or a duplicate, or the plan fails outliers.',
    ],
    [
      'table-in-doubt',
      'inconclusive',
      whenSeen('table'),
      'A figure fails, but the table could have caused the error, and the rig file does not confirm the table.',
    ],
    [
      'not-configured',
      'inconclusive',
      whenSeen('recipe'),
      "A unit of a lot has passed, and could not be given the plan's recipe.",
    ],
    [
      'sensor-or-bench',
      'inconclusive',
      (): boolean => true,
      'One of the problems above was seen, but the bench may have caused it.',
    ],
  ];

export function judgeFinding(finding: Finding): Required<Pick<Check, 'verdict' | 'decidedBy'>> {
  const [decidedBy, verdict] = FINDING_RULES.find(([, , fits]) => fits(finding))!;
  return { verdict, decidedBy };
}
