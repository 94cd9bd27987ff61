import type { VNode } from 'preact';
import type { UnitRecord } from '../../record/schema.js';
import { sentence } from '../format.js';
import { Folded, Section, Table } from '../look/parts.js';

const TIMES_SHOWN = 12;

export function Troubles({ unit: { troubles = [] } }: { unit: UnitRecord }): VNode | null {
  if (troubles.length === 0) return null;
  return (
    <Section title="Trouble on the bench" lead="None of this counts against the sensor, unless a finding says so.">
      <Table
        head={['What', 'Times', 'First seen']}
        rows={troubles.map(({ message, count, frame = '' }) => [sentence(message), count, <code>{frame}</code>])}
      />
    </Section>
  );
}

/** The check that was running at a time, which has most often provoked the emergency. */
function checkAt({ checks }: UnitRecord, timeS: number): string | undefined {
  return checks.find(
    ({ startSeconds = Infinity, benchSeconds = 0 }) => timeS >= startSeconds && timeS <= startSeconds + benchSeconds,
  )?.id;
}

export function Emergencies({ unit }: { unit: UnitRecord }): VNode | null {
  const { emergencies = [] } = unit;
  if (emergencies.length === 0) return null;
  const rows = emergencies.map(({ meaning, data, seconds }) => {
    const times = seconds
      .slice(0, TIMES_SHOWN)
      .map((timeS) => [`${timeS.toFixed(1)} s`, checkAt(unit, timeS)].filter(Boolean).join(' in '));
    return [
      meaning,
      <code>{data}</code>,
      seconds.length,
      <small>{times.join(', ') + (seconds.length > TIMES_SHOWN ? ', …' : '')}</small>,
    ];
  });
  return (
    <Section title="Emergencies" lead="Many checks provoke an error on purpose.">
      <Folded summary={`Every EMCY that the sensor sent: ${emergencies.flatMap(({ seconds }) => seconds).length}`}>
        <Table head={['Message', 'Data', 'Times', 'When']} rows={rows} />
      </Folded>
    </Section>
  );
}
