// The journal on disk: each sensor's saved state, with its maps and sets as JSON.
import { z } from 'zod';
import { NmtState, type NmtStateName } from '../../canopen/nmt.js';
import { type Address, ADDRESS_PATTERN, formatAddress, parseAddress } from '../../canopen/objects.js';
import { CHANGES, FLASH_LEVELS, PERMISSIONS, type SavedState } from '../state/state.js';

export const JOURNAL_FORMAT = 2;

const address = z.codec(z.string().regex(ADDRESS_PATTERN), z.number(), { decode: parseAddress, encode: formatAddress });
// JSON has no NaN, and a float object could hold one.
const value = z.union([
  z.number(),
  z.string(),
  z.codec(
    z.object({ float: z.string() }),
    z.custom<number>((one) => typeof one === 'number'),
    { decode: ({ float }) => Number(float), encode: (one) => ({ float: String(one) }) },
  ),
]);

function mapOf<T extends z.ZodType>(values: T): z.ZodType<ReadonlyMap<Address, z.output<T>>> {
  return z.codec(z.record(z.string().regex(ADDRESS_PATTERN), values), z.custom<ReadonlyMap<Address, z.output<T>>>(), {
    decode: (record) => new Map(Object.entries(record).map(([key, one]) => [parseAddress(key), one])),
    encode: (map) => Object.fromEntries([...map].map(([key, one]) => [formatAddress(key), one])),
  });
}

function setOf<T extends z.ZodType>(members: T): z.ZodType<ReadonlySet<z.output<T>>> {
  return z.codec(z.array(members), z.custom<ReadonlySet<z.output<T>>>(), {
    decode: (list) => new Set(list),
    encode: (set) => [...set],
  });
}

export const settings = mapOf(value);
export const addresses = setOf(address);
export const location = z.object({ nodeId: z.number(), bitRate: z.number() });
export const nmtState = z.enum(Object.keys(NmtState) as [NmtStateName]);
export const findings = z
  .array(z.object({ text: z.string(), isSeen: z.boolean(), isLasting: z.boolean().optional() }))
  .readonly();
const restAngle = z.object({ angleDeg: z.number(), spreadDeg: z.number() }).optional();
const [number, text, changes] = [z.number().optional(), z.string().optional(), setOf(z.enum(CHANGES))];

const savedState: z.ZodType<SavedState> = z.object({
  baseline: z.object({
    location,
    identity: z.object({ vendorId: number, productCode: number, serial: number }),
    nmtState,
    ram: settings,
    flash: settings.optional(),
    detectsBitRate: z.boolean().optional(),
    zeroPoints: z.object({ x: restAngle, y: restAngle }),
  }),
  restrictions: z.object({
    unread: addresses,
    named: addresses,
    lockedOffsets: mapOf(z.enum(['refused', 'ignored'])),
    storesByItself: z.boolean(),
    mayHideZeroPoint: z.boolean(),
    noFlash: text,
  }),
  flash: z.union([
    z.object({ is: z.enum(FLASH_LEVELS) }),
    z.object({ is: z.literal('different'), seen: mapOf(value.optional()) }),
  ]),
  bus: z.object({ location, nodeIds: setOf(z.number()), bitRates: setOf(z.number()), storedBitRate: number }),
  changes,
  deferred: changes.optional(),
  findings,
});

/** A unit of a fixture that has been given a temporary node-ID. */
export const temporaryNodeId = z.object({
  slot: number,
  nodeId: z.number(),
  deliveredNodeId: z.number(),
  /** For a node-ID that was stored: the settings to go back to. */
  stored: settings.optional(),
  lssAddress: z.tuple([z.number(), z.number(), z.number(), z.number()]).optional(),
});

export const journalSchema = z.object({
  format: z.literal(JOURNAL_FORMAT),
  /** A model's id, or the absolute path of its file. */
  device: z.string(),
  bus: z.string(),
  bitRate: z.number(),
  startedAt: z.string(),
  processId: number,
  allowed: setOf(z.enum(PERMISSIONS)),
  /** The slot of a fixture that was powered alone. Its neighbours may have the same node-ID. */
  slot: number,
  units: z.array(savedState),
  temporaryNodeIds: z.array(temporaryNodeId),
});

export type JournalData = z.output<typeof journalSchema>;
export type TemporaryNodeId = z.output<typeof temporaryNodeId>;
