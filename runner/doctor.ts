import { Link } from '../canopen/link.js';
import type { Axis } from '../canopen/objects.js';
import { type Bus, sleep } from '../canopen/ports.js';
import { scanNodes } from '../canopen/scan.js';
import type { Profile } from '../devices/profile.js';
import { InputError } from '../files/errors.js';
import { pendingJournals } from '../lab/custody/journal.js';
import { DEFAULT_LIMITS } from '../lab/limits.js';
import { explainSilence } from '../lab/unit/identify.js';
import { Unit } from '../lab/unit/unit.js';
import { timestampStepMs } from '../metrology/dynamics.js';
import { median, roundTo } from '../metrology/statistics.js';
import { RigError } from '../rigs/errors.js';
import { describeConnection, openBus, openPower, openTable } from '../rigs/hardware.js';
import { RealClock } from '../rigs/real-clock.js';
import type { Operator, Table } from '../rigs/rig.js';
import type { BusConfig, RigFile } from '../rigs/rig-file.js';
import { GuardedTable } from '../rigs/table/guarded.js';
import { describeNode } from './scan.js';

export interface Diagnosis {
  part: string;
  /** `limited` works, but some checks will be skipped or inconclusive. */
  state: 'ok' | 'limited' | 'broken';
  message: string;
}

export interface DoctorOptions {
  file: RigFile & { bus: BusConfig };
  profile: Profile | undefined;
  nodeId: number | undefined;
  profiles: readonly Profile[];
  operator: Operator;
  report: (diagnosis: Diagnosis) => void;
}

const TIMING_READS = 100;
const HIGHEST_GOOD_LATENESS_MS = 5;
const HIGHEST_GOOD_STEP_MS = 1;

async function examineBus(
  bus: Bus,
  clock: RealClock,
  { profile, profiles, nodeId: wanted, report }: DoctorOptions,
): Promise<void> {
  const link = new Link(bus, clock);
  const nodeIds = await scanNodes(link, DEFAULT_LIMITS.replyMs);
  const nodeId = wanted ?? (profile && nodeIds.length !== 1 ? profile.bus.nodeId : nodeIds[0]) ?? 1;
  if (!nodeIds.includes(nodeId))
    return report({
      part: 'sensor',
      state: 'broken',
      message: explainSilence(
        nodeId,
        bus.bitRate,
        link.since(0, ({ sent }) => !sent),
        nodeIds,
      ),
    });
  const { matches } = await describeNode(
    link,
    nodeId,
    profile ? [profile, ...profiles.filter(({ id }) => id !== profile.id)] : profiles,
  );
  const fits = `node ${nodeId} answers, and matches ${matches.join(', ') || 'no built-in model'}`;
  report({
    part: 'sensor',
    state: profile && !matches.includes(profile.id) ? 'broken' : 'ok',
    message: profile && !matches.includes(profile.id) ? `${fits}, not ${profile.id}.` : `${fits}.`,
  });
  if (nodeIds.length > 1)
    report({
      part: 'bus',
      state: 'limited',
      message: `it also carries node ${nodeIds.filter((id) => id !== nodeId).join(', ')}, so LSS and broadcast checks will be skipped.`,
    });

  const unit = new Unit(profile ?? profiles[0]!, link, nodeId, DEFAULT_LIMITS);
  const [sinceMs, mark] = [clock.nowMs(), link.mark()];
  const tripsMs: number[] = [];
  for (let count = 0; count < TIMING_READS; count++) {
    const startMs = clock.nowMs();
    if (!(await unit.answers()))
      return report({
        part: 'bus',
        state: 'broken',
        message: `request ${count + 1} of ${TIMING_READS} got no reply. Check the termination and the cables.`,
      });
    tripsMs.push(clock.nowMs() - startMs);
    await sleep(clock, 3 + (count % 5));
  }
  const stepMs = Math.max(
    bus.timestampResolutionMs,
    timestampStepMs(link.since(mark, ({ sent }) => !sent).map(({ timeMs }) => timeMs)),
  );
  const latenessMs = roundTo(clock.latenessMs(sinceMs), 1);
  const stamps = Number.isFinite(stepMs)
    ? `timestamps step by ${stepMs} ms`
    : 'timestamps stand still or run backwards';
  const coarse = stepMs > HIGHEST_GOOD_STEP_MS;
  report({
    part: 'timing',
    state: coarse ? 'limited' : 'ok',
    message: `${stamps}, and a read takes ${roundTo(median(tripsMs), 2)} ms.${coarse ? ' Timing checks may be inconclusive; use another adapter.' : ''}`,
  });
  const late = latenessMs > HIGHEST_GOOD_LATENESS_MS;
  report({
    part: 'host',
    state: late ? 'limited' : 'ok',
    message: `its timers ran up to ${latenessMs} ms late.${late ? ' Timing checks may be inconclusive; close other programs.' : ''}`,
  });
}

async function examineTable(table: Table, clock: RealClock, { file, report }: DoctorOptions): Promise<void> {
  const places: string[] = [];
  let slowestMs = 0;
  for (const axis of Object.keys(table.travel) as Axis[]) {
    const { angleDeg, timeMs } = await table.position(axis);
    slowestMs = Math.max(slowestMs, 2 * (clock.nowMs() - timeMs));
    places.push(
      `${axis} is at ${roundTo(angleDeg, 3)}° within ${table.travel[axis]!.minDeg}° to ${table.travel[axis]!.maxDeg}°`,
    );
  }
  report({
    part: 'table',
    state: 'ok',
    message: `${places.join(', and ')}. A position report takes ${roundTo(slowestMs, 1)} ms.`,
  });
  for (const message of table instanceof GuardedTable ? table.drive.advice : [])
    report({ part: 'table', state: 'limited', message });
  if (file.reference.accuracyDeg === undefined)
    report({
      part: 'table',
      state: 'limited',
      message:
        'its accuracy is not stated, so accuracy will be inconclusive. Set reference.accuracyDeg in the rig file.',
    });
}

/** Tries each connection apart, so that one that is broken does not hide the others. It writes nothing to the sensor. */
export async function diagnose(options: DoctorOptions): Promise<void> {
  const { file, profile, operator, report } = options;
  const clock = new RealClock();
  const examine = async <Part extends { close(): Promise<void> }>(
    part: string,
    open: () => Promise<Part>,
    use: (opened: Part) => unknown,
  ): Promise<void> => {
    try {
      const opened = await open();
      await Promise.resolve(use(opened)).finally(() => opened.close());
    } catch (error) {
      if (!(error instanceof RigError || error instanceof InputError)) throw error;
      report({ part, state: 'broken', message: error.message });
    }
  };
  const { bus, table, power } = file;
  if (power)
    await examine(
      'power',
      () => openPower(power, clock, operator),
      () => report({ part: 'power', state: 'ok', message: `${describeConnection(power)} is open and switched on.` }),
    );
  else
    report({
      part: 'power',
      state: 'limited',
      message:
        'there is no power switch, so checks that cycle the power will be skipped. Add one, or run with --prompt.',
    });
  await examine(
    'bus',
    () => openBus(bus, profile?.bus.bitRate ?? 125000, clock),
    (opened) => {
      report({
        part: 'bus',
        state: 'ok',
        message: `${describeConnection(bus)} is open at ${opened.bitRate / 1000} kbit/s.`,
      });
      return examineBus(opened, clock, options);
    },
  );
  if (table)
    await examine(
      'table',
      () => openTable(table, clock, operator),
      (opened) => examineTable(opened, clock, options),
    );
  else
    report({
      part: 'table',
      state: 'limited',
      message: 'there is no table, so checks that tilt the sensor will be skipped.',
    });
  for (const { data } of pendingJournals().filter((journal) => journal.data.bus === describeConnection(bus))) {
    report({
      part: 'journal',
      state: 'broken',
      message: `a run was cut off at ${data.startedAt}. Run "tiltbench recover".`,
    });
  }
  clock.close();
}
