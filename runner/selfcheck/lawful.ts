import type { Profile } from '../../devices/profile.js';
import type { RunRecord, Trouble } from '../../record/schema.js';
import { RigError } from '../../rigs/errors.js';
import { parseMishap } from '../../rigs/simulator/mishaps/catalogue.js';
import type { Part } from '../../rigs/simulator/mishaps/mishap.js';
import { simulateRun } from '../run/simulate.js';
import type { Suite } from '../suite/suite.js';

/** The sweeps take most of a run's time, and no variant is about the error of the angle. */
const VARIANT_CHECKS = 'not @accuracy or @id:accuracy-x-delivered';
const BUS_CHECKS =
  '(@acceptance or @heartbeat or @guarding or @pdo or @sdo or @lss or @termination or @latency or @id:nmt-boot-up-at-power-on or @id:od-settings-independent) and not @accuracy';
const TABLE_CHECKS = '@id:accuracy-x-max-error or @id:accuracy-x-offset or @id:accuracy-x-delivered';
const CHECKS_FOR: Partial<Record<Part, string>> = {
  table: TABLE_CHECKS,
  room: `${TABLE_CHECKS} or @id:accuracy-noise or @id:accuracy-no-spikes`,
};

/** What names the trouble of each part of the bench in a record. */
const SIGNS: Record<Part, Trouble['kind'][]> = {
  adapter: ['loss', 'lateness', 'order', 'retry', 'timestamps'],
  computer: ['computer'],
  wire: ['wire'],
  supply: ['restart', 'wire'],
  master: ['master'],
  neighbour: ['neighbour'],
  table: [],
  room: ['vibration'],
};

function describeChecks({ units }: RunRecord, ...verdicts: string[]): string[] {
  return units[0]!.checks
    .filter(({ verdict }) => verdicts.includes(verdict))
    .map(({ id, verdict, message }) => `${id} is ${verdict}: ${message}`);
}

/** Gives all that keeps a sensor with these variants from passing. */
export async function tryVariants(profile: Profile, suite: Suite, ids: string[]): Promise<string[]> {
  const record = await simulateRun(profile, suite, { tags: VARIANT_CHECKS }, { variants: ids });
  const { problems = [] } = record.units[0]!;
  return [
    ...describeChecks(record, 'fail', 'error', 'inconclusive'),
    ...(record.error ? [record.error] : []),
    ...problems,
  ];
}

/** Gives all that is wrong with how a mishap was handled: a sensor that failed, or trouble that went unnamed. */
export async function tryMishap(profile: Profile, suite: Suite, id: string): Promise<string[]> {
  const { part } = parseMishap(id).mishap;
  try {
    const record = await simulateRun(profile, suite, { tags: CHECKS_FOR[part] ?? BUS_CHECKS }, { mishaps: [id] });
    const { troubles = [], checks, verdict } = record.units[0]!;
    // A table's error has no sign on the bus, so it can show only where it matters to a limit.
    const isTableNamed = part === 'table' && (verdict === 'pass' || checks.some(({ withdrawn }) => withdrawn));
    const isNamed =
      record.error !== undefined ||
      record.rig?.ambientC !== undefined ||
      isTableNamed ||
      troubles.some(({ kind }) => SIGNS[part].includes(kind));
    return [...describeChecks(record, 'fail'), ...(isNamed ? [] : ['the trouble is not named'])];
  } catch (error) {
    // The run has not begun, and says why.
    if (error instanceof RigError) return [];
    throw error;
  }
}
