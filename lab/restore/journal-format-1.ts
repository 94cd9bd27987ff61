// Reads the journals of format 1, which listed risks in place of the state.
import { z } from 'zod';
import { type Change, type Flash, PERMISSIONS, type SavedState, unknownSensor } from '../state/state.js';
import {
  addresses,
  findings,
  JOURNAL_FORMAT,
  type JournalData,
  journalSchema,
  location,
  nmtState,
  settings,
  temporaryNodeId,
} from './journal-format.js';

const CHANGE_OF_RISK = {
  flash: 'store',
  'store-object': undefined,
  restore: 'defaults',
  'zero-point': 'defaults',
  'bus-object': 'bus object',
  termination: 'termination',
  'lss-node-id': 'lss node-id',
  'lss-bit-rate': 'lss bit rate',
  'lss-store': 'lss store',
} as const;

const restAngle = z
  .object({ angleDeg: z.number(), doubtDeg: z.number() })
  .transform(({ angleDeg, doubtDeg }) => ({ angleDeg, spreadDeg: doubtDeg }))
  .optional();

const entry = z.object({
  serial: z.number().nullable(),
  home: location,
  state: nmtState,
  asFound: settings,
  stored: settings.optional(),
  possibleNodeIds: z.array(z.number()),
  possibleBitRates: z.array(z.number()),
  detectsBitRate: z.boolean(),
  usedLss: z.boolean(),
  risks: z.array(
    z.enum(Object.keys(CHANGE_OF_RISK) as [keyof typeof CHANGE_OF_RISK, ...(keyof typeof CHANGE_OF_RISK)[]]),
  ),
  storedBitRate: z.number().optional(),
  lockedOffsets: addresses.optional(),
  shifts: z.object({ x: restAngle, y: restAngle }).optional(),
  findings: findings.optional(),
});

/** It does not say what was stored, so a store may have changed what no read shows. */
function flashOf({ risks, stored, shifts }: z.output<typeof entry>): Flash {
  if (risks.includes('zero-point')) return { is: 'zero point' };
  if (!stored && !shifts) return { is: 'never loaded' };
  if (risks.includes('flash')) return { is: stored && risks.length > 1 ? 'overwritten' : 'suspect' };
  return { is: risks.includes('store-object') || risks.includes('restore') ? 'suspect' : 'as found' };
}

function savedStateOf(old: z.output<typeof entry>): SavedState {
  const { home, risks } = old;
  const changes = risks.flatMap((risk): Change[] => [CHANGE_OF_RISK[risk] ?? []].flat());
  return {
    baseline: {
      location: home,
      identity: { serial: old.serial ?? undefined },
      nmtState: old.state,
      ram: old.asFound,
      flash: old.stored,
      detectsBitRate: old.detectsBitRate,
      zeroPoints: old.shifts ?? {},
    },
    restrictions: {
      ...unknownSensor(home).restrictions,
      lockedOffsets: new Map([...(old.lockedOffsets ?? [])].map((address) => [address, 'ignored'])),
      // A run that could not undo a change of the zero point has stored none.
      mayHideZeroPoint: !risks.includes('flash'),
      noFlash: 'only what the run may have stored is repaired',
    },
    flash: flashOf(old),
    bus: {
      location: home,
      nodeIds: new Set(old.possibleNodeIds),
      bitRates: new Set(old.possibleBitRates),
      storedBitRate: old.storedBitRate,
    },
    changes: new Set(
      old.usedLss || changes.some((change) => LSS_CHANGES.includes(change)) ? [...changes, 'lss'] : changes,
    ),
    findings: old.findings ?? [],
  };
}

const LSS_CHANGES: Change[] = ['lss node-id', 'lss bit rate', 'lss store'];

export const journalOfFormat1: z.ZodType<JournalData> = journalSchema
  .pick({ device: true, bus: true, bitRate: true, startedAt: true })
  .extend({ format: z.literal(1), units: z.array(entry), loans: z.array(temporaryNodeId) })
  .transform(({ units, loans, ...rest }) => ({
    ...rest,
    format: JOURNAL_FORMAT,
    allowed: new Set(units.every(({ risks }) => risks.includes('flash')) ? PERMISSIONS : []),
    units: units.map(savedStateOf),
    temporaryNodeIds: loans,
  }));
