import { z } from 'zod';
import { ACCESS_TYPES, ADDRESS_PATTERN, DATA_TYPES, parseAddress } from '../canopen/objects.js';

export const PROFILE_FORMAT = 1;

/** Optional behaviour. `probe` means that the manual is silent: tiltbench tries, and skips the checks if it is not there. */
export const FEATURES = [
  'lss',
  'lss-selective',
  'lss-identify',
  'lss-activation',
  'lss-fastscan',
  'lss-store',
  'bit-rate-detection',
  'unsized-download',
  'segmented-download',
  'block-transfer',
  'resolution-rescaling',
  'preset-range-check',
] as const;

/** Points on which a manual contradicts itself or is silent, so that either behaviour passes. */
export const OPEN_POINTS = [
  'sdo-in-stopped',
  'emcy-in-pre-operational',
  'reset-node-loads-defaults',
  'inversion-order',
  'preset-subtracts-differential',
  'zero-point-value',
  'timer-acts-at-start',
  'change-beside-timer',
  'cut-off-is-stop-band',
  'offset-read-only',
] as const;

/** Documented departures from CiA 301. */
export const DEVIATIONS = [
  'heartbeat-toggle',
  'state-in-eight-bytes',
  'emcy-inhibit-in-100-ms',
  'counts-syncs-to-255',
] as const;

export const ERROR_CONDITIONS = [
  'life-guarding',
  'heartbeat-loss',
  'bus-off',
  'bus-warning',
  'receive-overrun',
  'send-overrun',
  'sensor-x',
  'sensor-y',
  'self-test',
  'flash',
  'over-temperature',
] as const;

/** What a manufacturer's object does in the simulator. */
export const ROLES = [
  'temperature',
  'range-status',
  'raw-slope',
  'acceleration-x',
  'acceleration-y',
  'acceleration-z',
  'diagnostics',
  'self-test',
  'angle-mode',
  'preset-mode',
  'range-limit-x',
  'range-limit-y',
  'hysteresis',
  'bus-off-recovery',
  'long-average',
] as const;

// Without the flag i, which a JSON Schema cannot hold.
export const OBJECT_KEY = /^([\dA-Fa-f]{4})[hH](?::([\dA-Fa-f]{2})(?:-([\dA-Fa-f]{2}))?)?$/;
export const NODE_ID_SUM = /^\$NODEID\s*\+\s*(0x[0-9a-f]+|\d+)$/i;

const addressText = z.string().regex(ADDRESS_PATTERN, 'expected an object such as 1017h or 1018h:01');
const address = addressText.transform(parseAddress);
const oneOrMore = <T extends z.ZodType>(item: T) =>
  z.union([item, z.array(item).min(1)]).transform((value) => (Array.isArray(value) ? value : [value]) as z.output<T>[]);
const settings = z
  .record(addressText, z.number())
  .transform((values) => new Map(Object.entries(values).map(([key, value]) => [parseAddress(key), value])));
const range = z
  .tuple([z.number(), z.number()])
  .refine(([low, high]) => low < high, 'the first number must be the lower one');
const value = z.union([z.number(), z.string()]);
const byte = z.number().int().min(0).max(255);
const positive = z.number().positive();

const entry = z.strictObject({
  name: z.string().optional(),
  type: oneOrMore(z.enum(DATA_TYPES)).optional(),
  access: oneOrMore(z.enum(ACCESS_TYPES)).optional(),
  default: oneOrMore(value).optional(),
  assumed: value.optional(),
  min: z.number().optional(),
  max: z.number().optional(),
  values: z.array(z.number()).optional(),
  undecided: z.array(z.number()).default([]),
  otherwise: z.number().optional(),
  sample: z.number().optional(),
  /** Bits that a healthy sensor may set. */
  warningBits: z.number().int().optional(),
  mappable: z.boolean().default(false),
  live: z.boolean().default(false),
  optional: z.boolean().default(false),
  stored: z.union([z.boolean(), z.literal('either')]).default(true),
  neverWrite: z.boolean().default(false),
  orAt: address.optional(),
  role: z.enum(ROLES).optional(),
});

const axis = z.strictObject({
  rangeDeg: range,
  wraps: z.boolean().default(false),
  presetRangeDeg: range.optional(),
  offsetRangeDeg: range.optional(),
  differentialRangeDeg: range.optional(),
});

const tpdo = z.strictObject({
  number: z.number().int().min(1).max(512),
  sync: z.boolean().default(true),
  otherTypes: z.array(byte).default([]),
  timerType: byte.optional(),
  timer: address.optional(),
  changeType: byte.optional(),
  changeControl: z.strictObject({ enable: address, x: address, y: address.optional() }).optional(),
  rtr: z.enum(['by-type', 'always', 'never']).default('by-type'),
  length: z.number().int().min(0).max(8).optional(),
  /** For a TPDO without mapping objects: the objects in it, in order. */
  carries: z.array(address).optional(),
  /** Its mapping entries may be written while their count is not 0. */
  remapsInPlace: z.boolean().default(false),
  /** The transmission type that switches it off. */
  offType: byte.optional(),
});

const parameter = z.union([z.number(), z.strictObject({ object: address, scale: positive.default(1) })]);
const when = settings.prefault({});
const filter = z.discriminatedUnion('kind', [
  z.strictObject({
    kind: z.enum(['butterworth', 'critically-damped']),
    when,
    order: parameter,
    cutOffHz: parameter,
    maxCutOffHz: positive.optional(),
  }),
  z.strictObject({
    kind: z.literal('moving-average'),
    when,
    windowMs: parameter.optional(),
    samples: parameter.optional(),
  }),
  z.strictObject({ kind: z.literal('recursive'), when, weight: parameter }),
  z.strictObject({
    kind: z.literal('kalman'),
    when,
    staticDamping: parameter,
    thresholdMg: parameter,
    dynamicFactor: parameter,
  }),
  z.strictObject({ kind: z.literal('damping'), when, t90Ms: positive }),
]);

const band = z.strictObject({
  withinDeg: positive,
  limitDeg: positive,
  typicalDeg: positive.optional(),
  temperatureC: range.optional(),
});

/** The sensor takes its firmware by the program download of CiA 302-3. */
export const programDownloadSchema = z.strictObject({
  program: z.number().int().min(1).max(254).default(1),
  /** For each step, such as clearing the flash. */
  timeoutS: positive.max(3600).default(30),
  unlock: z.strictObject({ object: address, value: z.number().int().min(0).max(0xffffffff) }).optional(),
  confirm: byte.optional(),
});

export const modelSchema = z.strictObject({
  format: z.literal(PROFILE_FORMAT),
  id: z.string().regex(/^[a-z0-9][a-z0-9._-]*$/, 'expected lower-case letters, digits and hyphens'),
  name: z.string(),
  maker: z.string().default(''),
  family: z.string().default(''),
  /** Drafted from an EDS, which does not say which optional behaviour a device has. */
  generic: z.boolean().default(false),
  identity: z
    .strictObject({ absent: z.array(address).default([]), present: z.array(address).default([]) })
    .prefault({}),
  bus: z
    .strictObject({
      nodeId: z.number().int().min(1).max(127).default(1),
      bitRate: z.number().int().positive().default(125000),
      factoryStated: z.boolean().default(false),
      nodeIdObject: z.strictObject({ object: address, plus: z.number().int().default(0) }).optional(),
      bitRateObject: z
        .strictObject({ object: address, rates: z.record(z.string().regex(/^\d+$/), positive) })
        .optional(),
      terminationObject: address.optional(),
      saveObject: address.optional(),
      appliedByResetCommunication: z.boolean().default(false),
      lssStoreNeedsSave: z.boolean().default(false),
      lssBitRateIndices: z.array(byte).default([0, 1, 2, 3, 4, 6, 7, 8]),
    })
    .prefault({}),
  timing: z
    .strictObject({
      bootMs: positive.optional(),
      storeMs: positive.optional(),
      samplePeriodMs: positive.optional(),
      shortestCycleMs: positive.default(10),
      /** The shortest event timer that the manual promises. */
      fastestTimerMs: positive.optional(),
    })
    .prefault({}),
  supply: z
    .strictObject({
      rangeV: range.refine(([lowV]) => lowV > 0, 'a voltage must be above 0'),
      currents: z.array(z.strictObject({ atV: positive, maxMa: positive })).default([]),
    })
    .refine(({ rangeV: [lowV, highV], currents }) => currents.every(({ atV }) => atV >= lowV && atV <= highV), {
      path: ['currents'],
      error: 'each atV must lie within rangeV',
    })
    .optional(),
  features: z.partialRecord(z.enum(FEATURES), z.enum(['yes', 'no', 'probe'])).default({}),
  /** The manual lists the SDO abort codes, so the fitting one is demanded. */
  namesAbortCodes: z.boolean().default(false),
  eitherWay: z.array(z.enum(OPEN_POINTS)).default([]),
  deviations: z.array(z.enum(DEVIATIONS)).default([]),
  /** How the housing stands when the angles read 0. */
  mounting: z.enum(['horizontal', 'vertical']).default('horizontal'),
  geometry: z.enum(['orientation', 'rotation', 'pitch-roll']).default('orientation'),
  /** The manual gives the formulas of its angles, so no like definition passes in their place. */
  geometryStated: z.boolean().default(false),
  axes: z.strictObject({ x: axis.optional(), y: axis.optional() }).prefault({}),
  operatingParameter: z.enum(['bits', 'switch']).default('bits'),
  presetSubtractsDifferential: z.boolean().default(true),
  tpdos: z.array(tpdo).default([]),
  ties: z.array(z.array(address).min(2)).default([]),
  storage: z
    .strictObject({
      restoreActs: z.enum(['at-reset', 'at-power-cycle', 'at-once-in-ram']).default('at-reset'),
      restoreSparesBus: z.boolean().default(false),
      saveAndReset: z.strictObject({ object: address, value: z.number() }).optional(),
      enduranceWrites: positive.optional(),
    })
    .prefault({}),
  programDownload: programDownloadSchema.optional(),
  emergencies: z
    .partialRecord(
      z.enum(ERROR_CONDITIONS),
      z.strictObject({
        code: z.number().int().optional(),
        register: byte.default(1),
        status: z.number().int().optional(),
        subCodes: z.array(byte).optional(),
        promised: z.boolean().default(true),
      }),
    )
    .default({}),
  filters: z.array(filter).default([]),
  /** Named settings of the filter objects. `off` and `slow` have meaning to the checks. */
  filterSettings: z.record(z.string(), settings).default({}),
  accuracy: z
    .strictObject({
      warmUpS: z.number().min(0).default(0),
      settings: settings.prefault({}),
      removeOffset: z.boolean().default(false),
      offsetLimitDeg: positive.optional(),
      crossAxisLimitDeg: positive.optional(),
      typicalDriftDegPerK: positive.optional(),
      bands: z.array(band).default([]),
    })
    .prefault({}),
  /** Assumptions of the simulated sensor. No check reads them. */
  simulator: z
    .strictObject({
      bootMs: positive.default(300),
      samplePeriodMs: positive.default(10),
      noiseDeg: z.number().min(0).default(0.01),
      errorDeg: z.number().min(0).default(0.05),
      /** It divides by the length of the gravity vector before the arcsine. */
      normalises: z.boolean().default(false),
      cycleRestartsAtReset: z.boolean().default(false),
      /** It refuses the LSS node-ID FFh, which would leave it without one. */
      keepsNodeId: z.boolean().default(false),
    })
    .prefault({}),
  objects: z.record(z.string().regex(OBJECT_KEY, 'expected an object such as 1017h, 1018h:01 or 1A00h:01-04'), entry),
});

export type ModelSpec = z.output<typeof modelSchema>;
export type EntrySpec = z.output<typeof entry>;
export type AxisSpec = z.output<typeof axis>;
export type TpdoSpec = z.output<typeof tpdo>;
export type FilterSpec = z.output<typeof filter>;
export type FilterParameter = z.output<typeof parameter>;
export type AccuracyBand = z.output<typeof band>;
export type Feature = (typeof FEATURES)[number];
export type OpenPoint = (typeof OPEN_POINTS)[number];
export type ErrorCondition = (typeof ERROR_CONDITIONS)[number];
export type Role = (typeof ROLES)[number];
