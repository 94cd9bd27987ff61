// The fixture, slot by slot.
import type { VNode } from 'preact';
import { labelOf, serialKey } from '../../record/lot.js';
import type { UnitVerdict } from '../../record/schema.js';
import { describeConfiguration } from '../../reports/format.js';
import { MARKS } from '../../reports/look/marks.js';
import { binOf, BINS, plainResultOf, VERDICT_WORDS } from '../../reports/lot/plain-words.js';
import type { OpenLot, Result } from '../open-lot.js';
import type { Slot } from '../slots.js';
import type { Station } from '../station.js';
import { Button, ReportLink } from './frame.js';

const MISHAP_WORDS: Record<NonNullable<Slot['mishap']>, string> = {
  unfinished: 'Its test was not finished. Leave it in its slot.',
  'not found': 'No unit with this serial number answered. Check its plug and its label.',
};
const MOST_LARGE_SLOTS = 12;

function Verdict({ is }: { is: UnitVerdict }): VNode {
  return <strong>{`${MARKS[is][0]} ${VERDICT_WORDS[is].toUpperCase()}`}</strong>;
}

const Bin = ({ is }: { is: keyof typeof BINS }): VNode => <span class="bin">{`→ ${BINS[is]}`}</span>;

function Judged({
  lot,
  slot,
  result: { unit, certificate, earlier },
}: {
  lot: OpenLot;
  slot: Slot;
  result: Result;
}): VNode {
  const isAnother = serialKey(labelOf(unit)) !== serialKey(slot.serial);
  const before = earlier.findLast(({ unit: { verdict } }) => verdict === 'fail') ?? earlier.at(-1);
  return (
    <>
      <Verdict is={unit.verdict} />
      <Bin is={isAnother && unit.verdict === 'pass' ? 'hold' : binOf(unit)} />
      <p>{plainResultOf(unit)}</p>
      {describeConfiguration(unit) && <p>{describeConfiguration(unit)}</p>}
      {isAnother && (
        <p>
          ⚠ {slot.serial} was scanned, but the unit here says that it is {labelOf(unit)}.
        </p>
      )}
      {before && (
        <p class="earlier">
          {`Test ${before.unit.attempt}: ${VERDICT_WORDS[before.unit.verdict]}. ${before.unit.verdict === 'fail' ? plainResultOf(before.unit) : ''}`}
        </p>
      )}
      <ReportLink name={lot.name} file={certificate}>
        Certificate
      </ReportLink>
    </>
  );
}

function tileOf({ slots, load }: Station, lot: OpenLot, number: number): [state: string, content: VNode | false] {
  const slot = slots.filled.get(number);
  if (!slot) {
    const isNext = !load && !slots.isFinished && number === slots.firstFree;
    return isNext ? ['next', <span class="state">Scan next</span>] : ['empty', false];
  }
  const { test, mishap, serial } = slot;
  const result =
    test &&
    lot.results.find(({ unit }) => unit.load === test.load && unit.label === test.label && unit.slot === test.slot);
  if (result)
    return [
      binOf(result.unit) === 'hold' ? 'inconclusive' : result.unit.verdict,
      <Judged lot={lot} slot={slot} result={result} />,
    ];
  if (test) return ['ready', <span class="state">Tested again in a later load</span>];
  if (load) {
    // The lot may still revise a unit's verdict, so none is shown before the end.
    const isTested = load.tested.some((done) => (done.slot ?? slots.numberOf(done.unit)) === number);
    return ['testing', <span class="state">{isTested ? 'Tested' : 'Testing…'}</span>];
  }
  const remove = (
    <Button id={`remove-${number}`} command={{ type: 'remove', slot: number }} label={`Remove ${serial}`}>
      Remove
    </Button>
  );
  if (!mishap)
    return [
      'ready',
      <>
        <span class="state">Ready</span>
        {remove}
      </>,
    ];
  return [
    'inconclusive',
    <>
      <Verdict is="inconclusive" />
      {mishap === 'not found' && <Bin is="hold" />}
      <p>{MISHAP_WORDS[mishap]}</p>
    </>,
  ];
}

export function Grid({ station, lot }: { station: Station; lot: OpenLot }): VNode {
  const { slots } = station;
  return (
    <ol class={`slots ${slots.count > MOST_LARGE_SLOTS ? 'many' : ''}`} aria-label="The fixture">
      {slots.numbers.map((number) => {
        const [state, content] = tileOf(station, lot, number);
        return (
          <li class={`slot ${state}`} id={`slot-${number}`}>
            <span class="number">{number}</span> {slots.filled.get(number)?.serial}
            {content}
          </li>
        );
      })}
    </ol>
  );
}
