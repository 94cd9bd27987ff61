// A DCF as a recipe: its ParameterValue lines, and its node-ID and bit rate (CiA 306).
import { type Eds, type EdsEntry, numberIn, parseEds } from '../../canopen/eds/reader.js';
import { CANOPEN_BIT_RATES, hex } from '../../canopen/frame.js';
import { formatAddress, Obj } from '../../canopen/objects.js';
import { CAN_ID_MASK } from '../../canopen/pdo.js';
import { requireFit } from '../../devices/given-values.js';
import { describeObject } from '../../devices/object-names.js';
import { predefinedCanId } from '../../devices/profile.js';
import { InputError } from '../../files/errors.js';
import { isNodeId } from '../state/bus-values.js';
import { type RecipeDraft, whyNoSetting } from './recipe.js';

/** One address means other things to other makers: 3000h is a filter to one, and the node-ID to another. */
function refuseOtherDevice({ profile }: RecipeDraft, eds: Eds, path: string): void {
  const info = eds.sections.get('deviceinfo');
  for (const [key, address, name] of [
    ['vendornumber', Obj.vendorId, 'vendor-ID'],
    ['productnumber', Obj.productCode, 'product code'],
  ] as const) {
    const { parameter, defaultValue } = eds.entries.get(address) ?? {};
    const stated =
      [parameter?.value, defaultValue].flatMap((one) => (typeof one === 'object' ? one.value : [])).find(Boolean) ??
      numberIn(info, key);
    const own = profile.objects.get(address)?.defaults ?? [];
    if (stated && own.length > 0 && !own.includes(stated))
      throw InputError.at(
        path,
        eds.entries.get(address)?.line ?? info?.line,
        `this file is for the ${name} ${hex(stated, 8)}h, and ${profile.id} has ${hex(Number(own[0]), 8)}h.`,
      );
  }
}

function addBusSettings(draft: RecipeDraft, { sections }: Eds): void {
  const section = sections.get('devicecomissioning') ?? sections.get('devicecommissioning');
  for (const key of ['nodeid', 'baudrate']) {
    const [{ line = 0, value = '' } = {}, number] = [section?.fields.get(key), numberIn(section, key) ?? NaN];
    // Tools write 0 for what has not been chosen.
    if (value === '' || number === 0) continue;
    draft.atLine(line, () => {
      if (key === 'nodeid' && Number.isInteger(number) && isNodeId(number)) draft.setNodeIds([number], line);
      else if (key === 'baudrate' && CANOPEN_BIT_RATES.includes(1000 * number)) draft.setBitRate(1000 * number, line);
      else
        throw new InputError(
          `"${value.slice(0, 40)}" is not a ${key === 'nodeid' ? 'node-ID from 1 to 127' : 'bit rate of CANopen in kbit/s'}.`,
        );
    });
  }
}

function addParameter(draft: RecipeDraft, { address, type, access, parameter }: EdsEntry): void {
  const { profile, recipe } = draft;
  const { value, line } = parameter!;
  const isFixed = (access === 'ro' || access === 'const') && !profile.objects.has(address);
  const reason = isFixed ? 'is read-only' : whyNoSetting(profile, draft.entry(address));
  // A file that was read from a device holds every object.
  if (reason) return void recipe.leftOut.push(`${formatAddress(address)} ${reason}`);
  const { types } = draft.entry(address);
  if (value === undefined || (typeof value === 'string') !== (types[0] === 'string'))
    throw new InputError(
      `the value of ${describeObject(profile, address)} is not of its type, ${value === undefined ? type : types[0]}.`,
    );
  if (typeof value === 'string') return draft.setObject(address, value, line);
  requireFit(profile, address, types, value.value);
  // A DCF has its own node-ID added in, and other units get other node-IDs.
  const [nodeId] = recipe.nodeIds;
  const isPredefined =
    nodeId !== undefined && (value.value & CAN_ID_MASK) === predefinedCanId(profile, address, nodeId);
  draft.setObject(
    address,
    value.plusNodeId ? { plusNodeId: value.value } : isPredefined ? { plusNodeId: value.value - nodeId } : value.value,
    line,
  );
}

export function addDcf(draft: RecipeDraft, text: string, path: string): void {
  const eds = parseEds(text, path);
  refuseOtherDevice(draft, eds, path);
  addBusSettings(draft, eds);
  const entries = [...eds.entries.values()].filter(({ parameter }) => parameter);
  for (const entry of entries) draft.atLine(entry.parameter!.line, () => addParameter(draft, entry));
  const used = new Set(entries.map(({ parameter }) => parameter!.line));
  for (const [name, { fields }] of eds.sections)
    for (const [key, { value, line }] of fields) {
      const isValue =
        key === 'parametervalue' ||
        key === 'downloadfile' ||
        (/^[0-9a-f]{4}value$/.test(name) && key !== 'nrofentries');
      if (isValue && value !== '' && !used.has(line))
        draft.recipe.leftOut.push(`line ${line} gives no value of an object`);
    }
}
