import { createHash } from 'node:crypto';
import { basename } from 'node:path';
import { z } from 'zod';
import { isEdsPath, readEdsText } from '../../canopen/eds/reader.js';
import { CANOPEN_BIT_RATES } from '../../canopen/frame.js';
import { type Address, sizeOf } from '../../canopen/objects.js';
import { mappingEntry } from '../../canopen/pdo.js';
import { parseNumeral, parseValue } from '../../devices/given-values.js';
import { describeObject, findObject } from '../../devices/object-names.js';
import { type Profile, tpdoObjects } from '../../devices/profile.js';
import { InputError } from '../../files/errors.js';
import { MEGABYTE, readWesternText } from '../../files/text.js';
import { textField, YamlFile } from '../../files/yaml.js';
import { addDcf } from './dcf.js';
import { parseNodeIds, type Recipe, RecipeDraft, USUAL_TOLERANCE_DEG } from './recipe.js';

export const RECIPE_FORMAT = 1;

const scalar = z.union([z.number(), z.string(), z.boolean()], { error: 'expected one value' });
const tpdo = z.strictObject({
  enabled: z.boolean().optional(),
  type: scalar.optional(),
  timerMs: scalar.optional(),
  /** The objects that it carries, in order, by address or name. */
  map: z.array(z.string()).optional(),
});

export const recipeSchema = z.strictObject({
  format: z.literal(RECIPE_FORMAT).default(RECIPE_FORMAT),
  /** The ids of the models that it is meant for. */
  device: z.union([textField, z.array(textField)]).optional(),
  nodeId: z.union([z.string(), z.number(), z.array(z.union([z.number(), z.string()]))]).optional(),
  bitRate: z.union([z.string(), z.number()]).optional(),
  objects: z.record(z.string(), scalar).default({}),
  tpdos: z.record(z.string().regex(/^\d+$/, 'expected the number of a TPDO'), tpdo).default({}),
  zeroPoint: z
    .strictObject({
      x: z.number().optional(),
      y: z.number().optional(),
      toleranceDeg: z.number().positive().max(5).default(USUAL_TOLERANCE_DEG),
    })
    .prefault({}),
});

/** A recipe's file as it was read. A lot keeps it, so that all its units get the same. */
export interface RecipeText {
  path: string;
  text: string;
}

export function readRecipeText(path: string): RecipeText {
  return { path, text: isEdsPath(path) ? readEdsText(path) : readWesternText(path, MEGABYTE) };
}

/** The model that a recipe names, if it names just one. */
export function recipeDevice({ path, text }: RecipeText): string | undefined {
  const file = new YamlFile(path, text);
  file.requireFormat(RECIPE_FORMAT);
  const [id, another] = [file.parse(recipeSchema).device ?? []].flat();
  return another === undefined ? id?.toLowerCase() : undefined;
}

function parseBitRate(text: string): number {
  const [, amount = '', prefix = ''] = /^(.*?)\s*([km]?)(?:bit\/s|bits?|bps|baud)?$/i.exec(text.trim()) ?? [];
  const bitRate = (parseNumeral(amount) ?? NaN) * ({ k: 1e3, m: 1e6 }[prefix.toLowerCase()] ?? 1);
  if (CANOPEN_BIT_RATES.includes(bitRate)) return bitRate;
  throw new InputError(`"${text.slice(0, 40)}" is not a bit rate of CANopen. Give bit/s, as in 250000 or 250k.`);
}

function addObject(draft: RecipeDraft, address: Address, text: string, line: number): void {
  const value = parseValue(draft.profile, address, draft.entry(address).types, text);
  if (typeof value === 'object' && 'angleDeg' in value)
    throw new InputError(`give ${describeObject(draft.profile, address)} in counts, or set the angle under zeroPoint.`);
  draft.setObject(address, value, line);
}

function addMapping(draft: RecipeDraft, count: Address, names: string[], line: number): void {
  const { profile } = draft;
  if (!profile.objects.has(count)) throw new InputError(`the mapping of this TPDO is fixed on ${profile.id}.`);
  draft.setObject(count, names.length, line);
  for (const [position, name] of names.entries()) {
    const { address, types } = draft.entry(findObject(profile, name));
    if (profile.objects.has(count + position + 1))
      draft.setObject(count + position + 1, mappingEntry({ address, bits: 8 * (sizeOf(types[0]) ?? 0) }), line);
  }
  // A sensor whose count may be read-only counts the entries up to the first that is 0.
  const countsItself = draft.entry(count).accesses.includes('ro');
  for (let rest = count + names.length + 1; countsItself && profile.objects.has(rest); rest++)
    draft.setObject(rest, 0, line);
}

function addYaml(draft: RecipeDraft, file: YamlFile): void {
  const { profile, recipe } = draft;
  file.requireFormat(RECIPE_FORMAT);
  const { device = profile.id, nodeId, bitRate, tpdos, zeroPoint } = file.parse(recipeSchema);
  const at = (path: string[], read: (line: number) => void): void => {
    const { line } = file.locate(path);
    draft.atLine(line, () => read(line));
  };
  if (![device].flat().some((id) => id.toLowerCase() === profile.id))
    throw file.error(
      ['device'],
      `this recipe is for ${[device].flat().join(', ')}, and the sensor is given as ${profile.id}.`,
    );
  if (nodeId !== undefined) at(['nodeId'], (line) => draft.setNodeIds(parseNodeIds([nodeId].flat().join()), line));
  if (bitRate !== undefined) at(['bitRate'], (line) => draft.setBitRate(parseBitRate(String(bitRate)), line));
  for (const { key, value = '', line } of file.spelledPairs(['objects']))
    draft.atLine(line, () => addObject(draft, findObject(profile, key), value, line));
  for (const [number, { enabled, type, timerMs, map }] of Object.entries(tpdos))
    at(['tpdos', number], (line) => {
      const spec = profile.tpdos.find((one) => one.number === Number(number));
      if (!spec) throw new InputError(`${profile.id} has no TPDO${number}.`);
      const objects = tpdoObjects(spec);
      if (type !== undefined) addObject(draft, objects.type, String(type), line);
      if (timerMs !== undefined) addObject(draft, objects.timer, String(timerMs), line);
      if (map) addMapping(draft, objects.mapping, map, line);
      if (enabled === undefined) return;
      if (recipe.objects.has(objects.cobId))
        throw new InputError('its COB-ID is set under objects, and bit 31 of that says whether it is enabled.');
      recipe.tpdosOn.set(draft.entry(objects.cobId).address, enabled);
    });
  recipe.toleranceDeg = zeroPoint.toleranceDeg;
  for (const axis of ['x', 'y'] as const) {
    const angleDeg = zeroPoint[axis];
    if (angleDeg !== undefined) at(['zeroPoint', axis], () => draft.setZeroPoint(axis, angleDeg));
  }
}

/** Throws an InputError that names each line with a problem. */
export function parseRecipe({ path, text }: RecipeText, profile: Profile): Recipe {
  const draft = new RecipeDraft(profile, path, {
    name: basename(path),
    sha256: createHash('sha256').update(text).digest('hex'),
  });
  if (isEdsPath(path)) addDcf(draft, text, path);
  else addYaml(draft, new YamlFile(path, text));
  return draft.finish();
}
