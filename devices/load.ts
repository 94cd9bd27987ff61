import { createHash } from 'node:crypto';
import { existsSync, readdirSync } from 'node:fs';
import { z } from 'zod';
import { isEdsPath, readEds } from '../canopen/eds/reader.js';
import { type Address, axisObjects, formatAddress, Obj } from '../canopen/objects.js';
import { InputError } from '../files/errors.js';
import { packagePath } from '../files/package.js';
import { suggestion } from '../files/text.js';
import { isRecord, type KeyPath, YamlFile } from '../files/yaml.js';
import { buildEntries, type Complain } from './entries.js';
import { draftFromEds } from './from-eds.js';
import { axesOf, type Profile, tpdoObjects } from './profile.js';
import { modelSchema, PROFILE_FORMAT } from './schema.js';

type Data = Record<string, unknown>;

const overrides = z.record(z.string(), z.unknown());
const familySchema = z.looseObject({
  extends: z.string().optional(),
  variants: z.record(z.string(), overrides).default({}),
  models: z.record(z.string(), z.looseObject({ use: z.array(z.string()).default([]) })).optional(),
});

/** Maps merge key by key, anything else replaces, and null removes. */
function merge(base: Data, changes: Data): Data {
  const merged = new Map(Object.entries(base));
  for (const [spelling, value] of Object.entries(changes)) {
    const key = [...merged.keys()].find((known) => known.toLowerCase() === spelling.toLowerCase()) ?? spelling;
    const earlier = merged.get(key);
    if (value === null && earlier !== undefined) merged.delete(key);
    else merged.set(key, isRecord(value) ? merge(isRecord(earlier) ? earlier : {}, value) : value);
  }
  return Object.fromEntries(merged);
}

/** A model's merged data, before it is validated. */
interface Draft {
  id: string;
  file: YamlFile;
  data: Data;
  origins: KeyPath[];
}

function draftsIn(file: YamlFile): Draft[] {
  file.requireFormat(PROFILE_FORMAT);
  const { extends: parent, variants, models, ...own } = file.parse(familySchema);
  const inherited = parent === undefined ? {} : builtInDraft(parent)?.data;
  if (!inherited)
    throw file.error(['extends'], `there is no built-in model "${parent}".${suggestion(parent ?? '', builtInIds())}`);
  const common = merge(inherited, own);
  if (!models) return [{ id: String(common.id), file, data: common, origins: [[]] }];
  return Object.entries(models).map(([id, { use, ...changes }]) => {
    const layers = use.map((name) => {
      if (Object.hasOwn(variants, name)) return variants[name]!;
      throw file.error(
        ['models', id, 'use'],
        `there is no variant "${name}".${suggestion(name, Object.keys(variants))}`,
      );
    });
    const data = [...layers, changes, { id }].reduce<Data>(merge, common);
    return { id, file, data, origins: [[], ...use.map((name) => ['variants', name]), ['models', id]] };
  });
}

function references(profile: Profile): [KeyPath, Address | undefined][] {
  const { bus, storage } = profile;
  const under = (key: string, addresses: (Address | undefined)[]): [KeyPath, Address | undefined][] =>
    addresses.map((address) => [[key], address]);
  return [
    ...under('objects', [Obj.deviceType]),
    ...under(
      'axes',
      axesOf(profile).map((axis) =>
        profile.objects.has(axisObjects(axis, 32).slope) ? undefined : axisObjects(axis).slope,
      ),
    ),
    ...under('bus', [bus.nodeIdObject?.object, bus.bitRateObject?.object, bus.terminationObject, bus.saveObject]),
    ...under('storage', [storage.saveAndReset?.object]),
    ...under('ties', profile.ties.flat()),
    ...under(
      'tpdos',
      profile.tpdos.flatMap((tpdo) => [
        tpdoObjects(tpdo).cobId,
        tpdoObjects(tpdo).type,
        tpdo.timer,
        ...Object.values(tpdo.changeControl ?? {}),
      ]),
    ),
    ...under(
      'filters',
      profile.filters.flatMap((filter) => [
        ...filter.when.keys(),
        ...Object.values(filter).map((parameter) =>
          isRecord(parameter) ? (parameter.object as Address | undefined) : undefined,
        ),
      ]),
    ),
    ...under(
      'filterSettings',
      Object.values(profile.filterSettings).flatMap((settings) => [...settings.keys()]),
    ),
    ...under('accuracy', [...profile.accuracy.settings.keys()]),
  ];
}

function build({ file, data, origins }: Draft): Profile {
  const model = file.parse(modelSchema, data, origins);
  const complain: Complain = (path, cause) => {
    throw file.error(path, cause);
  };
  const objects = buildEntries(model, complain);
  const canonical = JSON.stringify({ ...model, objects }, (_, value: unknown) =>
    value instanceof Map ? [...value] : value,
  );
  const profile = { ...model, objects, hash: createHash('sha256').update(canonical).digest('hex') };
  for (const [path, address] of references(profile)) {
    if (address !== undefined && !objects.has(address))
      complain(path, `${path.join('.')} needs ${formatAddress(address)}, which is not under "objects"`);
  }
  return profile;
}

function familyFiles(): string[] {
  return readdirSync(packagePath('devices'))
    .filter((name) => name.endsWith('.yaml'))
    .sort();
}

/** They are the package's own files, and never change. */
const familyDrafts = new Map<string, Draft[]>();

function draftsOfFamily(name: string): Draft[] {
  if (!familyDrafts.has(name)) familyDrafts.set(name, draftsIn(new YamlFile(packagePath('devices', name))));
  return familyDrafts.get(name)!;
}

/** A family's file is named for the start of its models' ids, so one file is enough to read. */
function builtInDraft(id: string): Draft | undefined {
  const wanted = id.toLowerCase();
  const candidates = familyFiles().filter((name) => wanted.startsWith(name.replace('.yaml', '')));
  return candidates.flatMap(draftsOfFamily).find((draft) => draft.id === wanted);
}

function builtInIds(): string[] {
  return familyFiles()
    .flatMap(draftsOfFamily)
    .map(({ id }) => id);
}

export function builtInProfiles(): Profile[] {
  return familyFiles().flatMap(draftsOfFamily).map(build);
}

function loadFile(reference: string): Profile {
  const [, path = reference, modelId] = existsSync(reference) ? [] : (/^(.*)#([^#/\\]+)$/.exec(reference) ?? []);
  const drafts = draftsIn(isEdsPath(path) ? new YamlFile(path, draftFromEds(readEds(path), path)) : new YamlFile(path));
  const chosen = modelId === undefined && drafts.length === 1 ? drafts[0] : drafts.find(({ id }) => id === modelId);
  if (chosen) return build(chosen);
  throw InputError.at(
    path,
    undefined,
    `name one of its models, as in ${path}#MODEL: ${drafts.map(({ id }) => id).join(', ')}`,
  );
}

export function isFileReference(reference: string): boolean {
  return /[/\\]|\.(ya?ml|eds|dcf|xd[dc])(#|$)/i.test(reference);
}

/** Loads a built-in model by its id, a profile file, or an EDS, DCF, XDD or XDC file. */
export function loadProfile(reference: string): Profile {
  if (isFileReference(reference)) return loadFile(reference);
  const draft = builtInDraft(reference);
  if (draft) return build(draft);
  throw new InputError(
    `Unknown model "${reference}".${suggestion(reference, builtInIds())} "tiltbench devices" lists the models; a profile or EDS file works too.`,
  );
}
