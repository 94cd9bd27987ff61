import { isUnanswered } from '../../canopen/frame.js';
import type { Link } from '../../canopen/link.js';
import { scanNodes } from '../../canopen/scan.js';
import { DEFAULT_LIMITS } from '../../lab/limits.js';
import { explainSilence } from '../../lab/unit/identify.js';
import { bootLimitMs } from '../../lab/unit/node-control.js';
import { Unit } from '../../lab/unit/unit.js';
import { timestampStepMs } from '../../metrology/dynamics.js';
import { median, roundTo } from '../../metrology/statistics.js';
import { describeNode } from '../scan.js';
import type { DoctorOptions, Report } from './diagnosis.js';

const TIMING_READS = 100;
const HIGHEST_GOOD_LATENESS_MS = 5;
const HIGHEST_GOOD_STEP_MS = 1;

/** A sensor that has just been switched on may boot for seconds. Gives all that answer, but the reference. */
async function awaitNodes(link: Link, { file, profile, profiles, nodeId }: DoctorOptions): Promise<number[]> {
  const bootsMs = (profile ? [profile] : profiles).map((one) => bootLimitMs(new Unit(one, link, 1, DEFAULT_LIMITS)));
  const { instrument } = file.reference;
  for (const endMs = link.clock.nowMs() + Math.max(...bootsMs); ;) {
    const isLast = link.clock.nowMs() > endMs;
    const nodeIds = (await scanNodes(link, DEFAULT_LIMITS.replyMs)).filter(
      (found) => instrument?.driver !== 'canopen' || found !== instrument.node,
    );
    if (isLast || (nodeId === undefined ? nodeIds.length > 0 : nodeIds.includes(nodeId))) return nodeIds;
    await link.bus.dropQueued?.();
  }
}

/** Gives the sensor, if it answers and its model is known. */
export async function examineBus(link: Link, options: DoctorOptions): Promise<Unit | undefined> {
  const { profile, profiles, report } = options;
  const nodeIds = await awaitNodes(link, options);
  const nodeId = options.nodeId ?? (profile && nodeIds.length !== 1 ? profile.bus.nodeId : nodeIds[0]) ?? 1;
  if (!nodeIds.includes(nodeId)) {
    const heard = link.since(0, ({ sent }) => !sent);
    return void report({
      part: 'sensor',
      state: 'broken',
      message: explainSilence(nodeId, link.bus.bitRate, heard, nodeIds),
    });
  }
  const candidates = profile ? [profile, ...profiles.filter(({ id }) => id !== profile.id)] : profiles;
  const { matches } = await describeNode(link, nodeId, candidates);
  const fits = `node ${nodeId} answers, and matches ${matches.join(', ') || 'no built-in model'}`;
  const isOther = profile !== undefined && !matches.includes(profile.id);
  report({
    part: 'sensor',
    state: isOther ? 'broken' : 'ok',
    message: isOther ? `${fits}, not ${profile.id}.` : `${fits}.`,
  });
  if (nodeIds.length > 1)
    report({
      part: 'bus',
      state: 'limited',
      message: `it also carries node ${nodeIds.filter((id) => id !== nodeId).join(', ')}, so LSS and broadcast checks will be skipped.`,
    });
  const model = isOther ? undefined : candidates.find(({ id }) => id === matches[0]);
  const unit = new Unit(model ?? candidates[0]!, link, nodeId, DEFAULT_LIMITS);
  await examineTiming(unit, report);
  return model && unit;
}

async function examineTiming(unit: Unit, report: Report): Promise<void> {
  const { link } = unit;
  const { bus, clock } = link;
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
    await link.pause(3 + (count % 5));
  }
  const errors = link.since(mark, ({ error }) => error === true);
  if (errors.length > 0)
    report({
      part: 'bus',
      state: errors.every(({ id }) => isUnanswered(id)) ? 'limited' : 'broken',
      message:
        'the adapter reports errors on the wire, though the sensor answers. Check the termination, the cables and the bit rate.',
    });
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
