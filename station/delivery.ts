import { InputError } from '../files/errors.js';
import type { Delivery } from '../runner/batch/lot-folder.js';
import { parseSerialList } from '../runner/batch/note/serial-list.js';
import type { LotForm } from './messages.js';
import type { ShelvedLot } from './shelf.js';

const LARGEST_LOT = 10_000_000;

/** A plan describes one delivery. Once that has been started, its supplier, date, note and fields are not for the next. */
export function stillPlanned(planned: Partial<Delivery>, lots: readonly ShelvedLot[]): Partial<Delivery> {
  const isPlannedLot = ({ lot }: ShelvedLot): boolean =>
    planned.id === undefined
      ? (planned.supplier === undefined || lot.supplier === planned.supplier) &&
        (planned.received === undefined || lot.received === planned.received) &&
        (!planned.note || lot.listed?.[0] === planned.note.serials[0]!.serial)
      : lot.id === planned.id;
  if (!lots.some(isPlannedLot)) return planned;
  const fields = planned.fields && Object.fromEntries(Object.keys(planned.fields).map((name) => [name, '']));
  return { fields, ...(planned.id === undefined && { size: planned.size }) };
}

/** Whether the form gives the planned lot's supplier, date or fields to a lot of another number. */
export function borrowsFromPlan(
  form: LotForm,
  { id = form.id, supplier, received, fields = {} }: Partial<Delivery>,
): boolean {
  const values = Object.values(fields);
  const isSame =
    form.supplier === supplier ||
    form.received === received ||
    form.fields.some((value, at) => value && value === values[at]);
  return id !== form.id && isSame;
}

/** The delivery that the operator has described. The plan's note and size hold only for the lot that the plan names. */
export function deliveryFrom(form: LotForm, planned: Partial<Delivery>, serialColumn: string | undefined): Delivery {
  const isPlanned = !form.note && (planned.id ?? form.id) === form.id;
  if (form.size !== '' && !(/^\d+$/.test(form.size) && Number(form.size) >= 1 && Number(form.size) <= LARGEST_LOT))
    throw new InputError(`The number of units must be a whole number from 1 to ${LARGEST_LOT}, not "${form.size}".`);
  const given = form.note && parseSerialList(form.note.name, Buffer.from(form.note.base64, 'base64'), serialColumn);
  const fields = Object.entries(planned.fields ?? {}).map(([name, value], at) => [
    name,
    form.fields[at] ?? (isPlanned ? value : ''),
  ]);
  return {
    id: form.id,
    supplier: form.supplier || undefined,
    operator: form.operator || undefined,
    received: form.received || undefined,
    fields: planned.fields && (Object.fromEntries(fields) as Record<string, string>),
    note: isPlanned ? planned.note : given,
    size: form.size === '' ? (isPlanned ? planned.size : undefined) : Number(form.size),
  };
}
