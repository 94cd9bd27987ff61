// The fixture, slot by slot.
import type { VNode } from 'preact';
import { labelOf, serialKey } from '../../record/lot.js';
import type { UnitVerdict } from '../../record/schema.js';
import { describeRestoration } from '../../record/verdicts.js';
import { describeConfiguration, sentence } from '../../reports/format.js';
import { MARKS } from '../../reports/look/marks.js';
import { causesOf, reasonsOf } from '../../reports/lot/statistics.js';
import type { OpenLot, Result } from '../open-lot.js';
import type { Slot } from '../slots.js';
import type { Station } from '../station.js';
import { Button, ReportLink } from './frame.js';

export const VERDICT_WORDS: Record<UnitVerdict, string> = { pass: 'Pass', fail: 'Fail', inconclusive: 'No verdict' };

const MISHAP_WORDS: Record<NonNullable<Slot['mishap']>, string> = {
  unfinished: 'Its test was not finished.',
  'not found': 'No unit with this serial number answered. Check its plug and its label.',
};
const MOST_LARGE_SLOTS = 12;
const LONGEST_CAUSE = 130;

function Verdict({ is }: { is: UnitVerdict }): VNode {
  return <strong>{`${MARKS[is][0]} ${VERDICT_WORDS[is].toUpperCase()}`}</strong>;
}

function Judged({ lot, slot, result: { unit, certificate } }: { lot: OpenLot; slot: Slot; result: Result }): VNode {
  const cause =
    unit.verdict === 'pass' ? '' : sentence(causesOf(unit)[0]?.message ?? reasonsOf(unit, lot.lot)[0] ?? '');
  const isAnother = serialKey(labelOf(unit)) !== serialKey(slot.serial);
  return (
    <>
      <Verdict is={unit.verdict} />
      {cause && <p>{cause.length > LONGEST_CAUSE ? `${cause.slice(0, LONGEST_CAUSE)}…` : cause}</p>}
      {describeConfiguration(unit) && <p>{describeConfiguration(unit)}</p>}
      {isAnother && (
        <p>
          ⚠ {slot.serial} was scanned, but the unit here says that it is {labelOf(unit)}.
        </p>
      )}
      {describeRestoration(unit) && <p>⚠ It may not be as delivered. Keep it apart.</p>}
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
  if (result) return [result.unit.verdict, <Judged lot={lot} slot={slot} result={result} />];
  if (test) return ['ready', <span class="state">Tested again since</span>];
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
