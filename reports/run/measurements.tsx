import type { VNode } from 'preact';
import { LOWEST_GOOD_UNCERTAINTY_RATIO } from '../../metrology/decision.js';
import type { Measurement } from '../../record/schema.js';
import { describeConditions, formatNumber, formatQuantity, formatResult, NONE, titleOf } from '../format.js';
import { Figure, Folded, Mark, Noted, Table } from '../look/parts.js';

const LIMIT_SOURCES = { manual: 'manual', tiltbench: "tiltbench's own", user: "user's" };

/** The test uncertainty ratio: how many times U fits into the limit. */
export function uncertaintyRatio({ limit, uncertainty }: Measurement): number | undefined {
  return limit && uncertainty ? limit / uncertainty : undefined;
}

export function uncertaintyWarnings(measurements: readonly Measurement[]): string[] {
  const coarse = measurements.filter(
    (measurement) => (uncertaintyRatio(measurement) ?? Infinity) < LOWEST_GOOD_UNCERTAINTY_RATIO,
  );
  if (coarse.length === 0) return [];
  return [
    `The test uncertainty ratio is below ${LOWEST_GOOD_UNCERTAINTY_RATIO} for ${coarse.map(({ id }) => id).join(', ')}. The rig is coarse for these limits.`,
  ];
}

function Ratio({ measurement }: { measurement: Measurement }): VNode {
  const ratio = uncertaintyRatio(measurement);
  if (ratio === undefined) return <>{NONE}</>;
  const text = ratio > 100 ? '> 100' : formatNumber(ratio, 2);
  return <Figure>{ratio < LOWEST_GOOD_UNCERTAINTY_RATIO ? <strong class="open">⚠ {text}</strong> : text}</Figure>;
}

function Budget({
  measurement: { budget = {}, unit, conditions, wireMs },
}: {
  measurement: Measurement;
}): VNode | null {
  const parts = Object.entries(budget).sort((a, b) => b[1] - a[1]);
  const lines = [
    ...parts.map(([source, part]) => `u(${source}) = ${formatQuantity(part, unit)}`),
    wireMs !== undefined && `${formatQuantity(wireMs, 'ms')} of the result is time on the wire`,
    describeConditions(conditions),
  ].filter(Boolean);
  if (lines.length === 0) return null;
  return (
    <Folded summary="budget">
      <small>{lines.join('\n')}</small>
    </Folded>
  );
}

function MeasurementTable({ measurements }: { measurements: readonly Measurement[] }): VNode {
  const rows = measurements.map((measurement) => {
    const { id, limit, limitSource, limitBasis, typical, unit, verdict = 'measured', uncertainty } = measurement;
    const source = limitSource && LIMIT_SOURCES[limitSource] + (limitBasis ? `: ${limitBasis}` : '');
    const notes = [source, typical !== undefined && `typical ${formatQuantity(typical, unit)}`]
      .filter(Boolean)
      .join('; ');
    return [
      <Noted note={id}>{titleOf(measurement)}</Noted>,
      <Noted note={uncertainty === null && 'uncertainty unknown'}>
        <Figure>{formatResult(measurement)}</Figure>
        <Budget measurement={measurement} />
      </Noted>,
      <Noted note={notes}>
        <Figure>{formatQuantity(limit, unit)}</Figure>
      </Noted>,
      <Ratio measurement={measurement} />,
      <Mark is={verdict} />,
    ];
  });
  return <Table head={['Quantity', 'Result ± U', 'Limit', 'Limit / U', 'Verdict']} rows={rows} />;
}

const GROUPS: [name: string, ids: RegExp][] = [
  ['Accuracy', /^accuracy\./],
  ['Scan and spikes', /^(scan|output)\./],
  ['Noise and update rate', /^(noise|update)\./],
  ['Vibration', /^vibration\./],
  ['Latency', /^latency\./],
  ['Filters', /^(filter|step)\./],
  ['Timers', /^timer\./],
  ['Other', /^/],
];

export const groupOf = (id: string): string => GROUPS.find(([, ids]) => ids.test(id))![0];

export function MeasurementGroups({ measurements }: { measurements: readonly Measurement[] }): VNode {
  const groups = GROUPS.map(([name]) => ({
    name,
    members: measurements.filter(({ id }) => groupOf(id) === name),
  })).filter(({ members }) => members.length > 0);
  return (
    <>
      {groups.map(({ name, members }, position) => (
        <Folded
          summary={<strong>{name}</strong>}
          open={position < 4 || members.some(({ verdict }) => verdict === 'fail' || verdict === 'inconclusive')}
        >
          <MeasurementTable measurements={members} />
        </Folded>
      ))}
    </>
  );
}

const DEFINITIONS = {
  Error: 'The reading minus the table angle, wrapped on a full-circle axis.',
  'Largest error':
    'The largest error at rest. Noise makes the largest of many readings too high, so that part is subtracted. U still covers the largest error that was read.',
  Offset: 'The error at level.',
  'Gain, non-linearity': 'The slope minus one, and the largest residual, of a least-squares line through a sweep.',
  Scan: 'The angle in the PDO against the table while that moves steadily, up and down, with the lag taken out.',
  Hysteresis:
    "The largest gap between reaching one angle from below and from above. The table's backlash is in its uncertainty.",
  Repeatability: 'The standard deviation of repeated approaches from one side.',
  'Cross-axis error': 'The largest change of one axis while the other is tilted.',
  'Zero error': 'Half the sum of two readings on one spot, with the sensor turned by 180° between them.',
  Noise:
    'The standard deviation at rest, with the filter off unless the title says otherwise. Repeats of one internal sample count once.',
  'Motion latency': "How far the reading lags a constant-speed move, run both ways. It includes the filter's delay.",
  'Shift and scatter under vibration':
    'The change of the mean reading, and the standard deviation, while a shaker runs. Each is the largest over its frequencies and levels.',
  Uncertainty: 'U is twice the root sum of squares of the standard uncertainties u in the budget.',
};

/** Records from before the offset was taken at level keep the definitions that their figures had. */
export function definitionsFor(measurements: readonly Measurement[]): Record<string, string> {
  const isFirstMethod = measurements.some(
    ({ id, method }) => /^accuracy\.[xy]\.(offset|max-error)$/.test(id) && !method,
  );
  if (!isFirstMethod) return DEFINITIONS;
  const note = (first: string): string => ` In a record that holds no claims, it is ${first}.`;
  return {
    ...DEFINITIONS,
    'Largest error': DEFINITIONS['Largest error'] + note('the largest that was read'),
    Offset: DEFINITIONS.Offset + note("the intercept of the sweep's line"),
  };
}
