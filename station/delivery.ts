import { InputError } from '../files/errors.js';
import { type Delivery } from '../runner/batch/lot-folder.js';
import { parseSerialList } from '../runner/batch/serial-list.js';
import type { Command } from './messages.js';

const LARGEST_LOT = 10_000_000;

/** The delivery that the operator has described. The plan's note and size hold only for the lot that the plan names. */
export async function deliveryFrom(
  form: Extract<Command, { type: 'open' }>,
  planned: Partial<Delivery>,
  serialColumn: string | undefined,
): Promise<Delivery> {
  const isPlanned = !form.note && (planned.id ?? form.id) === form.id;
  if (form.size !== '' && !(/^\d+$/.test(form.size) && Number(form.size) >= 1 && Number(form.size) <= LARGEST_LOT))
    throw new InputError(`The number of units must be a whole number from 1 to ${LARGEST_LOT}, not "${form.size}".`);
  const given =
    form.note && (await parseSerialList(form.note.name, Buffer.from(form.note.base64, 'base64'), serialColumn));
  return {
    id: form.id,
    supplier: form.supplier || undefined,
    operator: form.operator || undefined,
    received: form.received || undefined,
    note: isPlanned ? planned.note : given,
    size: form.size === '' ? (isPlanned ? planned.size : undefined) : Number(form.size),
  };
}
