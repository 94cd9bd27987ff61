import type { VNode } from 'preact';
import { acceptanceChance, badShareAcceptedWith, riskCurve } from '../../metrology/sampling-risk.js';
import type { Point } from '../../metrology/statistics.js';
import { inSample } from '../../record/lot.js';
import type { Lot, UnitRecord } from '../../record/schema.js';
import { formatNumber, formatPercent } from '../format.js';
import { Figure, Folded, Section, Table } from '../look/parts.js';
import { type Chart, Charts, drawChart, LIMIT_PEN, pen } from '../plots/chart.js';

type SampledLot = Lot & { sampleSize: number };

const BAD_SHARES = [0.02, 0.1, 0.25];
/** The consumer's risk at which ISO 2859-1 quotes a plan's quality. */
const CONSUMER_RISK = 0.1;

export const isSampled = (lot: Lot): lot is SampledLot =>
  lot.sampleSize !== undefined && lot.sampleSize < (lot.size ?? Infinity);

const formatShare = (share: number): string => `${formatNumber(100 * share)} %`;
const chanceAt = ({ sampleSize, acceptanceNumber, size }: SampledLot, badShare: number): number =>
  acceptanceChance(sampleSize, acceptanceNumber, badShare, size);

export function describeRule(lot: Lot): string {
  const { aql, level, codeLetter, sampleSize, size, acceptanceNumber, outliers } = lot;
  const standard =
    aql === undefined
      ? ''
      : `ISO 2859-1, single sampling, normal inspection, level ${level}, AQL ${aql} %, code letter ${codeLetter}. `;
  const ofLot = size === undefined ? '' : ` from the lot of ${size}`;
  const extent = isSampled(lot) ? `A sample of ${sampleSize} is tested${ofLot}` : 'Every unit is tested';
  return `${standard}${extent}, and at most ${acceptanceNumber} may fail${outliers === 'fail' ? '; an outlier fails' : ''}`;
}

export function describeDraw(lot: Lot): string | undefined {
  if (!isSampled(lot)) return undefined;
  return lot.drawn
    ? `The sample was drawn at random from the lot's serial numbers, with the seed ${lot.drawSeed}.`
    : 'tiltbench did not draw the sample. The risks are valid only if the sample was taken at random.';
}

/** What a sample says of its lot, and what it cannot. Nothing where every unit is tested. */
export function describeSample(lot: Lot, units: readonly UnitRecord[]): string[] {
  if (!isSampled(lot)) return [];
  const { sampleSize, size, acceptanceNumber } = lot;
  const risks = BAD_SHARES.map(
    (share) => `${formatPercent(chanceAt(lot, share), 1)} with ${100 * share} % of bad units`,
  );
  return [
    `This is a sample: ${inSample(lot, units).length} tested, of ${size === undefined ? 'a lot whose size is not stated' : `a lot of ${size}`}.`,
    `The risk that a sample of ${sampleSize}, with ${acceptanceNumber} allowed to fail, accepts a lot is ${risks.join(', ')}.`,
  ];
}

function riskChart(lot: SampledLot, curve: Point[]): Chart {
  const aqlLine = (aql: number): Point[] => [
    [aql, 0],
    [aql, 100],
  ];
  return drawChart({
    title: 'The chance that this plan accepts a lot',
    caption:
      lot.size === undefined
        ? "Binomial, since the lot's size is not stated."
        : `Hypergeometric, for a lot of ${lot.size}.`,
    x: { label: 'Bad units in the lot (%)' },
    y: { label: 'Chance of acceptance (%)', domain: [0, 100] },
    curves: [
      {
        label: `n = ${lot.sampleSize}, Ac = ${lot.acceptanceNumber}`,
        points: curve.map(([share, chance]) => [100 * share, 100 * chance]),
        pen: pen(0),
      },
      ...(lot.aql === undefined ? [] : [{ label: 'AQL', points: aqlLine(lot.aql), pen: LIMIT_PEN }]),
    ],
  });
}

export function Sampling({ lot }: { lot: Lot }): VNode | null {
  if (!isSampled(lot)) return null;
  const { sampleSize, acceptanceNumber, size, aql, drawn } = lot;
  const curve = riskCurve(sampleSize, acceptanceNumber, size);
  const limitingShare = badShareAcceptedWith(CONSUMER_RISK, sampleSize, acceptanceNumber, size);
  const aqlShare = aql && (size === undefined ? aql / 100 : Math.floor((aql * size) / 100 + 1e-9) / size);
  return (
    <Section title="Sampling" lead={describeDraw(lot)}>
      <p>
        A lot with {formatShare(limitingShare)} of bad units is still accepted with a chance of{' '}
        {formatPercent(chanceAt(lot, limitingShare), 1)}.{' '}
        {aqlShare !== undefined &&
          `A lot that just meets the AQL is rejected with a chance of ${formatPercent(1 - chanceAt(lot, aqlShare), 1)}.`}
      </p>
      <Charts charts={[riskChart(lot, curve)]} />
      <Folded summary="The curve in figures">
        <Table
          head={['Bad units in the lot', 'Chance of acceptance']}
          rows={curve.map(([share, chance]) => [
            <Figure>{formatShare(share) + (size === undefined ? '' : ` (${Math.round(share * size)})`)}</Figure>,
            <Figure>{`${(100 * chance).toFixed(2)} %`}</Figure>,
          ])}
        />
      </Folded>
      {drawn && <Folded summary={`The ${drawn.length} units that were drawn`}>{drawn.join(', ')}</Folded>}
    </Section>
  );
}
