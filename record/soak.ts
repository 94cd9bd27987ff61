// What the record keeps of a soak, beside its checks.
import { z } from 'zod';
import type { Rate } from './rate.js';

export const SOAK_CHECKS = {
  'soak-heartbeat': { title: 'The heartbeat keeps coming', per: 'hours' },
  'soak-pdo': { title: 'The PDOs keep coming', per: 'hours' },
  'soak-sdo': { title: 'The sensor keeps answering', per: 'hours' },
  'soak-state': { title: 'The sensor stays operational, and never restarts', per: 'hours' },
  'soak-settings': { title: 'The settings stay as they were written', per: 'hours' },
  'soak-angle': { title: 'The angles keep following the table, by SDO and PDO', per: 'stops' },
  'soak-bus-load': { title: 'Traffic for other nodes costs the sensor no frame', per: 'frames' },
  'soak-store': { title: 'Every store lasts', per: 'stores' },
  'soak-power-on': { title: 'After every power-on the sensor boots, has its settings, and measures', per: 'boots' },
  'soak-reset': { title: 'After every reset the sensor boots, has its settings, and measures', per: 'resets' },
} as const satisfies Record<string, { title: string; per: Rate['per'] }>;

export type SoakCheckId = keyof typeof SOAK_CHECKS;
export const SOAK_CHECK_IDS = Object.keys(SOAK_CHECKS) as SoakCheckId[];

export const PHASE_NAMES = {
  stretch: 'Without a reset',
  'bus-load': 'Bus load',
  stores: 'Stores',
  boots: 'Boots',
} as const;
export type PhaseKind = keyof typeof PHASE_NAMES;

/** From the mildest to the gravest. */
export const CAUSES = ['bench', 'unknown', 'sensor'] as const;
export type Cause = (typeof CAUSES)[number];

const event = z.object({
  check: z.string().describe('The id of the check that it counts for.'),
  seconds: z.number().describe('When it began, in bench time.'),
  untilSeconds: z.number().describe('When it was last seen.'),
  uptimeSeconds: z.number().optional().describe('For how long the sensor had run without a restart when it began.'),
  message: z.string(),
  cause: z.enum(CAUSES).describe('"bench" where trouble was measured that can have caused it.'),
  trouble: z.string().optional(),
  frames: z.array(z.string()),
});

export const unitSoakSchema = z.object({
  phases: z.array(
    z.object({ kind: z.enum(Object.keys(PHASE_NAMES) as PhaseKind[]), seconds: z.number(), untilSeconds: z.number() }),
  ),
  longestUptimeSeconds: z.number().describe('The longest time for which it was watched without a restart.'),
  highestLoad: z.object({ percent: z.number(), framesPerSecond: z.number() }).optional(),
  events: z.array(event).describe('The first of each check and cause.'),
  eventsLeftOut: z.number(),
  notShown: z.array(z.string()),
});

export const soakSchema = z.object({
  plannedSeconds: z.number(),
  flashBudget: z.number().describe('The most flash writes that each unit could get.'),
});

export type SoakEvent = z.infer<typeof event>;
export type UnitSoak = z.infer<typeof unitSoakSchema>;
