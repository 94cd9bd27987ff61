// Earlier lots, the search for a serial number, and the figures from lot to lot.
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { VNode } from 'preact';
import { plural } from '../../files/text.js';
import { serialKey } from '../../record/lot.js';
import { formatTime, NONE } from '../../reports/format.js';
import { Folded, Mark, Noted, Section, Table, Warnings } from '../../reports/look/parts.js';
import { plottedLots, trendCharts } from '../../reports/lot/history.js';
import { VERDICT_WORDS } from '../../reports/lot/plain-words.js';
import { type Chart, Charts } from '../../reports/plots/chart.js';
import { groupOf } from '../../reports/run/measurements.js';
import { REPORT_FILE } from '../../reports/write.js';
import type { Listing, ShelvedLot } from '../shelf.js';
import { ReportLink } from './frame.js';
import type { WorkPage } from './work.js';

/** What shows first whether a supplier's lots are drifting. */
const MAIN_FIGURES = /^(accuracy\.[xy]\.(max-error|offset)|noise\.x\.stddev|latency\.motion)$/;

const modelOf = ({ lot, simulated }: ShelvedLot): string => `${lot.device}${simulated ? ' (simulated)' : ''}`;

function LotName({ name, lot, units }: ShelvedLot): VNode {
  return units.length > 0 ? (
    <ReportLink name={name} file={REPORT_FILE}>
      {lot.id}
    </ReportLink>
  ) : (
    <>{lot.id}</>
  );
}

function Found({ lots, serial }: { lots: readonly ShelvedLot[]; serial: string }): VNode {
  const key = serialKey(serial);
  const rows = lots.flatMap((shelved) => {
    const common = [<LotName {...shelved} />, modelOf(shelved)];
    const tested = shelved.units.filter(({ label }) => serialKey(label) === key);
    const listed = tested.length === 0 && shelved.lot.listed?.find((other) => serialKey(other) === key);
    if (listed)
      return [
        [
          listed,
          ...common,
          NONE,
          <Noted note={`The lot's decision: ${shelved.decision}`}>Delivered, and not tested</Noted>,
        ],
      ];
    return tested.map(({ label, certificate, testedAt, verdict, cause, failedBefore }) => [
      <ReportLink name={shelved.name} file={certificate}>
        {label}
      </ReportLink>,
      ...common,
      formatTime(testedAt ?? NONE),
      <Noted note={[cause, failedBefore && 'It failed an earlier test.'].filter(Boolean).join(' ')}>
        <Mark is={verdict} text={VERDICT_WORDS[verdict]} />
      </Noted>,
    ]);
  });
  if (rows.length === 0) return <p class="notice">No lot here has the serial number {serial}.</p>;
  return <Table head={['Serial number', 'Lot', 'Model', 'Tested', 'Verdict']} rows={rows} />;
}

export function historyPage(page: WorkPage, { lots, problems }: Listing, serial: string): string {
  const models = new Map(lots.filter(({ figures }) => figures.length > 0).map((lot) => [modelOf(lot), lot]));
  const rows = lots.map((shelved) => [
    <LotName {...shelved} />,
    modelOf(shelved),
    shelved.lot.supplier ?? NONE,
    formatTime(shelved.startedAt),
    shelved.units.length,
    shelved.units.filter(({ verdict }) => verdict === 'fail').length,
    shelved.damage ? <Mark is="error" text="Changed after the test" /> : <Mark is={shelved.decision} />,
  ]);
  return page.framed(
    'Earlier lots',
    <>
      <form class="search" action="history">
        <label>
          Find a serial number
          <input name="serial" autocomplete="off" maxLength={64} data-entry />
        </label>
        <button>Find</button>
      </form>
      {serial && (
        <Section title={`Serial number ${serial}`}>
          <Found lots={lots} serial={serial} />
        </Section>
      )}
      {models.size > 0 && (
        <Section title="Figures from lot to lot">
          <div class="links">
            {[...models].map(([model, { lot, simulated }]) => (
              <a href={`trend?${new URLSearchParams({ device: lot.device, simulated: simulated ? 'yes' : 'no' })}`}>
                {model}
              </a>
            ))}
          </div>
        </Section>
      )}
      <Section title="Earlier lots" lead={rows.length === 0 ? 'There are none yet.' : undefined}>
        <Warnings texts={[...problems, ...lots.flatMap(({ damage }) => damage ?? [])]} />
        {rows.length > 0 && (
          <Table head={['Lot', 'Model', 'Supplier', 'Started', 'Tested', 'Failed', 'Decision']} rows={rows} />
        )}
      </Section>
    </>,
  );
}

export async function trendPage(
  page: WorkPage,
  listing: Listing,
  device: string,
  isSimulated: boolean,
): Promise<string> {
  const lots = plottedLots(
    listing.lots.filter(
      ({ lot, simulated, figures, damage }) =>
        lot.device === device && simulated === isSimulated && figures.length > 0 && !damage,
    ),
  );
  const [main, groups] = [[] as Chart[], new Map<string, Chart[]>()];
  for (const [id, chart] of trendCharts(lots)) {
    if (MAIN_FIGURES.test(id)) main.push(chart);
    else groups.set(groupOf(id), [...(groups.get(groupOf(id)) ?? []), chart]);
    // A Stop must not wait for the last chart.
    await nextTurn();
  }
  return page.framed(
    'From lot to lot',
    <Section
      title={`${device}${isSimulated ? ' (simulated)' : ''}, from lot to lot`}
      lead={`${plural(lots.length, 'lot')}, the oldest on the left.`}
    >
      <Charts charts={main} />
      {[...groups].map(([name, charts]) => (
        <Folded summary={<strong>{`${name}: ${plural(charts.length, 'further figure')}`}</strong>}>
          <Charts charts={charts} />
        </Folded>
      ))}
      <Table
        head={['Number', 'Lot', 'Supplier', 'Started']}
        rows={lots.map(({ lot, startedAt }, place) => [place + 1, lot.id, lot.supplier ?? NONE, formatTime(startedAt)])}
      />
    </Section>,
  );
}
