// What a sensor is to hold, whichever kind of file says so. All that the profile can tell is checked here.
import {
  type Address,
  type Axis,
  AXIS_NAMES,
  axisObjects,
  formatAddress,
  subIndexOf,
  type Value,
} from '../../canopen/objects.js';
import { type MappedObject, parseMappingEntry } from '../../canopen/pdo.js';
import { parseNumeral } from '../../devices/given-values.js';
import { isTpdoMapping } from '../../devices/meanings.js';
import { describeObject } from '../../devices/object-names.js';
import { type Entry, isCommand, isReadOnly, type Profile, tiedTo } from '../../devices/profile.js';
import { InputError } from '../../files/errors.js';
import { OperatingBit } from '../fixture/zero-point.js';
import { isNodeId, meaningOf } from '../state/bus-values.js';
import { hasUnknownEffect } from '../state/permissions.js';

export type RecipeValue = Value | { plusNodeId: number };

export interface Recipe {
  /** The file's name, and the checksum of its text. */
  name: string;
  sha256: string;
  objects: Map<Address, RecipeValue>;
  /** By the address of its COB-ID: whether a TPDO is on. */
  tpdosOn: Map<Address, boolean>;
  /** Empty where the node-ID stays. With several, each unit gets the next that is free. */
  nodeIds: number[];
  bitRate: number | undefined;
  /** What each axis is to read, as the sensor lies now. */
  zeroPointDeg: Partial<Record<Axis, number>>;
  toleranceDeg: number;
  /** What the file gives, and is not used, each with the reason. */
  leftOut: string[];
}

export const USUAL_TOLERANCE_DEG = 0.05;
const MOST_PROBLEMS_SHOWN = 8;
const PDO_BITS = 64;

const isSame = (one: RecipeValue | undefined, other: RecipeValue): boolean =>
  JSON.stringify(one) === JSON.stringify(other);

/** Why no recipe can set this object. */
export function whyNoSetting(profile: Profile, entry: Entry): string | undefined {
  const { address } = entry;
  // Some sensors count their mapping entries themselves, and then the count is only verified.
  const isMappingCount = isTpdoMapping(address) && subIndexOf(address) === 0;
  if (isCommand(profile, address)) return 'is a command, and holds no setting';
  if (isReadOnly(entry) && !isMappingCount) return 'is read-only';
  if (entry.accesses[0] === 'wo' || entry.types[0] === 'bytes') return 'cannot be read back as a value';
  if (entry.live) return 'holds a live value, and no setting';
  return entry.neverWrite && !hasUnknownEffect(profile, address) ? 'is never written' : undefined;
}

function whyNotThatValue(
  { min = -Infinity, max = Infinity, values, undecided, defaults, stored }: Entry,
  value: RecipeValue,
): string | undefined {
  if (typeof value !== 'number' || defaults.includes(value) || undecided.includes(value)) return undefined;
  if (!stored) return 'is not stored by this model, so it would be lost at the next restart';
  if (values && !values.some((one) => Math.fround(one) === Math.fround(value)))
    return `takes ${values.join(', ')}, and not ${value}`;
  if (value < min) return `takes no less than ${min}, and not ${value}`;
  return value > max ? `takes no more than ${max}, and not ${value}` : undefined;
}

/** Collects a recipe, and all that is wrong with it. */
export class RecipeDraft {
  readonly recipe: Recipe;
  private readonly lines = new Map<Address | 'node-ID' | 'bit rate', number>();
  private readonly problems: { line: number; cause: string }[] = [];

  constructor(
    readonly profile: Profile,
    private readonly path: string,
    names: Pick<Recipe, 'name' | 'sha256'>,
  ) {
    this.recipe = {
      ...names,
      objects: new Map(),
      tpdosOn: new Map(),
      nodeIds: [],
      bitRate: undefined,
      zeroPointDeg: {},
      toleranceDeg: USUAL_TOLERANCE_DEG,
      leftOut: [],
    };
  }

  /** Notes the InputError that `read` throws as a problem of this line. */
  atLine(line: number, read: () => void): void {
    try {
      read();
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      this.problems.push({ line, cause: error.message });
    }
  }

  entry(address: Address): Entry {
    const entry = this.profile.objects.get(address);
    if (!entry) throw new InputError(`${this.profile.id} has no object ${formatAddress(address)}.`);
    return entry;
  }

  setObject(address: Address, value: RecipeValue, line: number): void {
    const { profile, recipe } = this;
    const [entry, name] = [this.entry(address), describeObject(profile, address)];
    const { nodeIdObject, bitRateObject } = profile.bus;
    if (address === nodeIdObject?.object || address === bitRateObject?.object) {
      const meaning = typeof value === 'number' ? meaningOf(profile, address, value) : undefined;
      if (meaning === undefined) throw new InputError(`${name} gives no node-ID or bit rate with this value.`);
      return address === nodeIdObject?.object ? this.setNodeIds([meaning], line) : this.setBitRate(meaning, line);
    }
    const problem = whyNoSetting(profile, entry) ?? whyNotThatValue(entry, value);
    if (problem) throw new InputError(`${name} ${problem}.`);
    const rival = tiedTo(profile, address).find(
      (tied) => recipe.objects.has(tied) && !isSame(recipe.objects.get(tied), value),
    );
    if (rival !== undefined) {
      const who = rival === address ? 'it' : `${formatAddress(rival)}, which is the same setting on this model,`;
      throw new InputError(`${name} cannot have this value, since line ${this.lines.get(rival)} gives ${who} another.`);
    }
    recipe.objects.set(address, value);
    this.lines.set(address, line);
  }

  setNodeIds(nodeIds: number[], line: number): void {
    if (this.recipe.nodeIds.length > 0 && this.recipe.nodeIds.join() !== nodeIds.join())
      throw new InputError(`line ${this.lines.get('node-ID')} gives another node-ID.`);
    this.recipe.nodeIds = nodeIds;
    this.lines.set('node-ID', line);
  }

  setBitRate(bitRate: number, line: number): void {
    if ((this.recipe.bitRate ?? bitRate) !== bitRate)
      throw new InputError(`line ${this.lines.get('bit rate')} gives another bit rate.`);
    this.recipe.bitRate = bitRate;
    this.lines.set('bit rate', line);
  }

  /** After the objects, which must not undo it. */
  setZeroPoint(axis: Axis, angleDeg: number): void {
    const { profile, recipe } = this;
    const spec = profile.axes[axis];
    if (!spec) throw new InputError(`${profile.id} has no ${AXIS_NAMES[axis]} axis.`);
    const [narrow, wide] = [axisObjects(axis), axisObjects(axis, 32)];
    if (![narrow, wide].some(({ preset }) => profile.objects.has(preset)))
      throw new InputError(`${profile.id} has no preset for the ${AXIS_NAMES[axis]} axis.`);
    const [lowDeg, highDeg] = spec.presetRangeDeg ?? spec.rangeDeg;
    if (angleDeg < lowDeg || angleDeg > highDeg)
      throw new InputError(`${profile.id} takes a zero point from ${lowDeg}° to ${highDeg}°, and not ${angleDeg}°.`);
    const rival = [...recipe.objects].find(([address, value]) => {
      const isSwitchedOff = profile.operatingParameter === 'switch' || !(Number(value) & OperatingBit.zeroPoint);
      const isOwn = (own: Address): boolean => tiedTo(profile, own).includes(address);
      return [narrow, wide].some(
        ({ operating, preset, offset }) => isOwn(preset) || isOwn(offset) || (isOwn(operating) && isSwitchedOff),
      );
    });
    if (rival)
      throw new InputError(
        `this zero point would change ${describeObject(profile, rival[0])}, which line ${this.lines.get(rival[0])} sets. Remove one of the two.`,
      );
    recipe.zeroPointDeg[axis] = angleDeg;
  }

  finish(): Recipe {
    const { recipe, path } = this;
    const mappings = [...recipe.objects.keys()].filter(isTpdoMapping);
    for (const count of new Set(mappings.map((address) => address - subIndexOf(address)))) this.checkMapping(count);
    const problems = this.problems.toSorted((a, b) => a.line - b.line);
    const more = problems.length - MOST_PROBLEMS_SHOWN;
    const texts = problems
      .slice(0, MOST_PROBLEMS_SHOWN)
      .map(({ line, cause }) => InputError.at(path, line, cause).message);
    if (texts.length > 0)
      throw new InputError([...texts, ...(more > 0 ? [`There are ${more} more problems.`] : [])].join('\n'));
    const size =
      recipe.objects.size + recipe.tpdosOn.size + recipe.nodeIds.length + Object.keys(recipe.zeroPointDeg).length;
    if (size === 0 && recipe.bitRate === undefined) throw InputError.at(path, undefined, 'this recipe sets nothing.');
    return recipe;
  }

  private checkMapping(countAddress: Address): void {
    const { profile, recipe, lines } = this;
    const count = recipe.objects.get(countAddress);
    const given = [...recipe.objects].filter(
      ([address, value]) =>
        address > countAddress && address - countAddress <= Number(count ?? PDO_BITS) && value !== 0,
    );
    const mapped = given.map(([address, value]): [Address, MappedObject] => [
      address,
      parseMappingEntry(Number(value)),
    ]);
    for (const [address, object] of mapped)
      this.atLine(lines.get(address)!, () => {
        if (!profile.objects.get(object.address)?.mappable)
          throw new InputError(
            `${describeObject(profile, object.address)} cannot be mapped into a PDO of ${profile.id}.`,
          );
      });
    this.atLine(lines.get(countAddress) ?? lines.get(given[0]?.[0] ?? 0) ?? 1, () => {
      const bits = mapped.reduce((sum, [, object]) => sum + object.bits, 0);
      if (bits > PDO_BITS) throw new InputError(`this mapping has ${bits} bits, and a PDO holds ${PDO_BITS}.`);
      if (count !== undefined && !(Number(count) <= PDO_BITS && profile.objects.has(countAddress + Number(count))))
        throw new InputError(`this TPDO has fewer than ${count} mapping entries.`);
    });
  }
}

/** Reads "5, 6, 10-12". */
export function parseNodeIds(text: string): number[] {
  const nodeIds = text
    .split('-')
    .map((piece) => piece.trim())
    .join('-')
    .split(/[,;\s]+/)
    .filter(Boolean)
    .flatMap((part) => {
      const [first, last = first, extra] = part
        .split('-')
        .map((bound) => (/^(\d+|0x[0-9a-f]+|[0-9a-f]+h)$/i.test(bound) ? parseNumeral(bound)! : NaN)) as [
        number,
        number?,
        number?,
      ];
      if (!isNodeId(first) || !isNodeId(last) || last < first || extra !== undefined)
        throw new InputError(`"${part.slice(0, 40)}" is not a node-ID from 1 to 127, nor a range such as 10-12.`);
      return Array.from({ length: last - first + 1 }, (_, offset) => first + offset);
    });
  const twice = nodeIds.find((nodeId, position) => nodeIds.indexOf(nodeId) < position);
  if (nodeIds.length === 0 || twice)
    throw new InputError(twice ? `the node-ID ${twice} is listed twice.` : 'the list of node-IDs is empty.');
  return nodeIds;
}
