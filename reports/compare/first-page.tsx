// The page that a manager reads and prints by itself.
import type { VNode } from 'preact';
import type { Assessment, Status } from '../../record/requirements/assess.js';
import { formatNumber, formatQuantity, formatResult } from '../format.js';
import type { MarkName } from '../look/marks.js';
import { Figure, Mark, Noted, Outcome, Section, Table, Warnings } from '../look/parts.js';
import type { Choice } from './choice.js';
import {
  describeFilterAdvice,
  describeMissing,
  describeWanted,
  formatPrice,
  priceWarnings,
  recommend,
  STATUS_WORDS,
  titleOfRequirement,
} from './choice-words.js';
import { PRICE, shareOf, type Term } from './ranking.js';
import { formatSize } from './summary.js';

const STATUS_MARKS: Record<Status, MarkName> = { meets: 'pass', fails: 'fail', 'not-measured': 'inconclusive' };

const StatusMark = ({ status }: { status: Status }): VNode => (
  <Mark is={STATUS_MARKS[status]} text={STATUS_WORDS[status]} />
);

function Cell({ assessment: { id, status, figure, reason } }: { assessment: Assessment }): VNode {
  const note = figure ? formatSize(figure) : id.startsWith('range.') && status !== 'not-measured' && reason;
  return (
    <Noted note={note}>
      <StatusMark status={status} />
    </Noted>
  );
}

function RequirementTable({ choice }: { choice: Choice }): VNode {
  const { candidates, wishes } = choice;
  const hasPrices = candidates.some(({ price }) => price !== undefined);
  return (
    <Table
      head={['Requirement', ...candidates.map(({ contender }) => contender.label)]}
      rows={[
        ...Object.keys(wishes.require).map((id, position) => [
          <Noted note={describeWanted(choice, id)}>{titleOfRequirement(id)}</Noted>,
          ...candidates.map(({ assessments }) => <Cell assessment={assessments[position]!} />),
        ]),
        [<strong>All requirements</strong>, ...candidates.map(({ status }) => <StatusMark status={status} />)],
        ...(hasPrices
          ? [
              [
                'Price',
                ...candidates.map(({ price }) =>
                  price === undefined ? 'not given' : formatPrice(price, wishes.currency),
                ),
              ],
            ]
          : []),
      ]}
    />
  );
}

function Arithmetic({ term }: { term: Term }): VNode {
  const { id, value, unit, mean, weight } = term;
  const show = (amount: number): string => (id === PRICE ? formatNumber(amount, 4) : formatQuantity(amount, unit));
  return (
    <Noted note={`${formatNumber(weight, 2)} × ${show(value)} / ${show(mean)}`}>
      <Figure>{(weight * shareOf(value, term)).toFixed(3)}</Figure>
    </Noted>
  );
}

function RankingTable({ choice: { ranking } }: { choice: Choice }): VNode | null {
  const { places } = ranking;
  if (places.length < 2 || places[0]!.terms.length === 0) return null;
  return (
    <Section
      title="Ranking"
      lead="Only sensors that meet all requirements are ranked. Each part of a score is weight × value / mean of these sensors. The lowest score is the best."
    >
      <Table
        head={['Sensor', ...places[0]!.terms.map(({ id }) => titleOfRequirement(id)), 'Score']}
        rows={places.map(({ contender, terms, score, uncertainty }) => [
          contender.label,
          ...terms.map((term) => <Arithmetic term={term} />),
          <strong class="figure">{formatResult({ value: score, uncertainty, unit: '' })}</strong>,
        ])}
      />
    </Section>
  );
}

export function FirstPage({ choice, warnings }: { choice: Choice; warnings: readonly string[] }): VNode {
  const { status, headline, reasons } = recommend(choice);
  const open = choice.candidates.filter((candidate) => describeMissing(candidate).length > 0);
  return (
    <div class="first-page">
      <Outcome is={STATUS_MARKS[status]} text={headline}>
        {reasons.map((reason) => (
          <p>{reason}</p>
        ))}
      </Outcome>
      <Warnings texts={[...warnings, ...priceWarnings(choice)]} />
      <RequirementTable choice={choice} />
      <p class="soft">
        A figure is the worst of its axes and units.{' '}
        {choice.wishes.decision === 'guard-band' && 'It meets or fails a limit only by more than its uncertainty (±).'}
      </p>
      <RankingTable choice={choice} />
      <Section title="What was not measured">
        {open.map((candidate) => (
          <p>
            <strong>{candidate.contender.label}.</strong> {describeMissing(candidate).join('. ')}.
          </p>
        ))}
        <p>
          {open.length === 0 && 'Each requirement was judged for each sensor. '}
          {choice.candidates.some(({ contender }) => contender.units.length === 1) &&
            'One unit does not show how the units of a model differ. '}
          Ageing, shock, sealing and electromagnetic compatibility are not tested.
        </p>
      </Section>
    </div>
  );
}

/** What the engineer does next. */
export function NextSteps({ choice: { candidates } }: { choice: Choice }): VNode {
  const open = candidates.filter(({ command }) => command);
  return (
    <>
      {candidates.some(({ filter }) => filter) && (
        <Section
          title="The filter setting that meets both noise and latency"
          lead='The requirements are judged as the sensor is delivered, or with its filter off. "tiltbench configure RECIPE" gives it this setting.'
        >
          <Table
            head={['Sensor', 'Setting']}
            rows={candidates.map((one) => [one.contender.label, describeFilterAdvice(one)])}
          />
        </Section>
      )}
      {open.length > 0 && (
        <Section
          title="Measuring what is missing"
          lead="Each command measures all that the requirements need. Compare its folder in place of the old one."
        >
          {open.map(({ contender, command }) => (
            <>
              <h3>{contender.label}</h3>
              <pre>{command}</pre>
            </>
          ))}
        </Section>
      )}
    </>
  );
}
