import { InputError } from '../../files/errors.js';
import { type GaugeSpread, gaugeSpread, shareOfTolerance } from '../../metrology/gauge.js';
import { median } from '../../metrology/statistics.js';
import { labelOf, serialKey } from '../../record/lot.js';
import { figuresById } from '../../record/outliers.js';
import type { Measurement, RunRecord, UnitRecord } from '../../record/schema.js';
import { formatPercent, titleOf } from '../format.js';
import { isSigned, withCommonTitle } from '../lot/statistics.js';

/** The usual bands of a measurement system analysis. */
export const GOOD_SHARE = 0.1;
export const USABLE_SHARE = 0.3;
/** With fewer, the 95 % interval of a standard deviation spans more than a factor of ten. */
const FEWEST_DEGREES = 3;
const FEWEST_FIRM_DEGREES = 20;

export interface GaugeFigure extends GaugeSpread {
  sample: Measurement;
  /** The tightest, where a gross limit differs from test to test. */
  limit: number | undefined;
  /** Of the tolerance. */
  share: number | undefined;
  uncertainty: number | undefined;
}

export interface GaugeStudy {
  /** Every test of the units that were tested more than once. */
  tests: UnitRecord[];
  figures: GaugeFigure[];
  warnings: string[];
}

export const appraiserOf = ({ operator, station }: UnitRecord): string =>
  [operator, station && `station ${station}`].filter(Boolean).join(', ');
export const unitKeyOf = (unit: UnitRecord): string => serialKey(labelOf(unit));

/** A merged lot holds the same tests as the lot that it took them from. */
function testsIn(records: readonly RunRecord[]): UnitRecord[] {
  const tests = records.flatMap(({ units, startedAt, seed }) =>
    units
      .filter(({ identity, measurements }) => identity.serial !== null && measurements.length > 0)
      .map((unit) => [`${unit.load ?? `${startedAt} ${seed}`} ${unitKeyOf(unit)}`, unit] as const),
  );
  return [...new Map(tests).values()];
}

function warningsOn(figures: readonly GaugeFigure[], tests: readonly UnitRecord[]): string[] {
  const degrees = Math.max(...figures.map(({ degreesOfFreedom }) => degreesOfFreedom));
  const isUncrossed =
    new Set(tests.map(appraiserOf)).size > 1 && figures.every(({ reproducibility }) => reproducibility === undefined);
  return [
    degrees < FEWEST_FIRM_DEGREES &&
      `The repeats give only ${degrees} degrees of freedom, so each figure is itself unsure by about ${formatPercent(Math.SQRT1_2, Math.sqrt(degrees))}. Ten units, loaded three times, give ${FEWEST_FIRM_DEGREES}.`,
    isUncrossed &&
      'The operators and stations did not each test every unit equally often, and at least twice. What differs between them counts as repeatability.',
  ].filter((warning) => warning !== false);
}

export function gaugeStudy(records: readonly RunRecord[]): GaugeStudy {
  const all = testsIn(records);
  const devices = [...new Set(all.map(({ device }) => device))];
  if (devices.length > 1)
    throw new InputError(`A gauge study is of one model, and these records hold ${devices.join(' and ')}.`);
  if (new Set(records.map(({ simulated }) => simulated)).size > 1)
    throw new InputError('A gauge study cannot mix simulated and real units.');
  const counts = new Map<string, number>();
  for (const unit of all) counts.set(unitKeyOf(unit), (counts.get(unitKeyOf(unit)) ?? 0) + 1);
  const tests = all.filter((unit) => counts.get(unitKeyOf(unit))! > 1);
  const figures = [...figuresById(tests).values()].flatMap((members): GaugeFigure[] => {
    const spread = gaugeSpread(
      members.map(({ unit, measurement }) => ({
        unit: unitKeyOf(unit),
        appraiser: appraiserOf(unit),
        value: measurement.value,
      })),
    );
    if (!spread) return [];
    const limits = members.flatMap(({ measurement }) => measurement.limit || []);
    const uncertainties = members.flatMap(({ measurement }) => measurement.uncertainty ?? []);
    const limit = limits.length > 0 ? Math.min(...limits) : undefined;
    return [
      {
        ...spread,
        sample: withCommonTitle(members[0]!.measurement),
        limit,
        share:
          limit && spread.degreesOfFreedom >= FEWEST_DEGREES
            ? shareOfTolerance(spread.gauge, limit, isSigned(members[0]!.measurement.id))
            : undefined,
        uncertainty: uncertainties.length > 0 ? median(uncertainties) : undefined,
      },
    ];
  });
  if (figures.length === 0)
    throw new InputError(
      'No unit was measured twice in these records. Load the same units again, and test them with "tiltbench batch --resume DIR --retest".',
    );
  figures.sort((a, b) => (b.share ?? -1) - (a.share ?? -1));
  return { tests, figures, warnings: warningsOn(figures, tests) };
}

export function judgeShare(share: number): { mark: 'pass' | 'inconclusive' | 'fail'; word: string } {
  if (share <= GOOD_SHARE) return { mark: 'pass', word: 'good' };
  return share <= USABLE_SHARE ? { mark: 'inconclusive', word: 'marginal' } : { mark: 'fail', word: 'too much' };
}

export function summariseGauge({ figures }: GaugeStudy): string {
  const [worst] = figures;
  if (
    worst?.share === undefined &&
    figures.some(({ limit, degreesOfFreedom }) => limit ?? degreesOfFreedom < FEWEST_DEGREES)
  )
    return `There are too few repeats for a verdict. At least ${FEWEST_DEGREES} are needed in all, and ten units loaded three times are usual.`;
  return worst?.share === undefined
    ? 'No figure has a limit, so there is no tolerance to set the bench against.'
    : `The bench's scatter uses up to ${formatPercent(worst.share, 1)} of the tolerance. That is for: ${titleOf(worst.sample)}.`;
}
