// Before a lot is open: start one, or resume one.
import type { VNode } from 'preact';
import { plural } from '../../files/text.js';
import { formatTime } from '../../reports/format.js';
import { Mark, Section, Table } from '../../reports/look/parts.js';
import { MAX_NOTE_BYTES } from '../../runner/batch/note/serial-list.js';
import { MOST_FIELD_CHARACTERS } from '../../runner/batch/plan.js';
import type { Station } from '../station.js';
import { Button } from './frame.js';

const MOST_OFFERED = 12;

interface FieldProps {
  id: string;
  label: string;
  hint?: string | undefined;
  value?: string | number | undefined;
  type?: 'file';
  /** A free field of the plan. */
  isFree?: boolean;
}

function Field({ id, label, hint, value, type, isFree }: FieldProps): VNode {
  return (
    <div>
      <label for={id}>{label}</label>
      {type ? (
        <input id={id} name={id} type="file" />
      ) : (
        <input
          id={id}
          name={isFree ? 'fields' : id}
          value={value}
          maxLength={isFree ? MOST_FIELD_CHARACTERS : 500}
          autocomplete="off"
          data-entry={id === 'id' || undefined}
        />
      )}
      {hint && <small>{hint}</small>}
    </div>
  );
}

export function NewLot({ station: { options, operator, listing, planned } }: { station: Station }): VNode {
  const taken = new Set(listing.lots.map(({ lot }) => lot.id));
  let id = planned.id ?? options.usualLotId();
  for (let count = 2; planned.id === undefined && taken.has(id); count++) id = `${options.usualLotId()}-${count}`;
  const forWhich = planned.id === undefined ? '' : ` for lot ${planned.id}`;
  return (
    <form data-type="open" data-most-bytes={MAX_NOTE_BYTES}>
      <p class="task">Scan or type the lot's number, and press Enter.</p>
      <div class="fields">
        <Field id="id" label="Lot" value={id} hint="A lot that is already here is resumed." />
        <Field
          id="operator"
          label="Operator"
          value={operator}
          hint="If you leave this empty, a resumed lot keeps its operator."
        />
        <Field id="supplier" label="Supplier" value={planned.supplier} />
        <Field id="received" label="Date of receipt" value={planned.received} />
        {Object.entries(planned.fields ?? {}).map(([label, value], at) => (
          <Field id={`field-${at}`} label={label} value={value} isFree />
        ))}
        <Field
          id="note"
          label="Delivery note"
          type="file"
          hint={
            planned.note
              ? `The plan has a delivery note${forWhich}, with ${plural(planned.note.serials.length, 'serial number')}.`
              : 'CSV, XLSX or one serial number on each line.'
          }
        />
        <Field
          id="size"
          label="Number of units"
          hint={
            planned.size
              ? `The plan gives ${planned.size}${forWhich}.`
              : 'Fill this in only if there is no delivery note.'
          }
        />
      </div>
      <button class="go">Start the lot</button>
    </form>
  );
}

export function EarlierLots({ station: { listing, options } }: { station: Station }): VNode | null {
  const isOpen = ({ decision }: { decision: string }): number => Number(decision === 'undecided');
  const rows = listing.lots
    .filter(({ lot, simulated }) => simulated === options.isSimulated && lot.device === options.device)
    .sort((a, b) => isOpen(b) - isOpen(a))
    .slice(0, MOST_OFFERED)
    .map(({ name, lot, startedAt, units, decision, damage }) => [
      lot.id,
      lot.device,
      formatTime(startedAt),
      units.length,
      damage ? <Mark is="error" text="Changed after the test" /> : <Mark is={decision} />,
      <Button command={{ type: 'resume', name }} label={`Resume ${lot.id}`}>
        Resume
      </Button>,
    ]);
  if (rows.length === 0) return null;
  return (
    <Section title="Or resume a lot">
      <Table head={['Lot', 'Model', 'Started', 'Tested', 'Decision', '']} rows={rows} />
    </Section>
  );
}
