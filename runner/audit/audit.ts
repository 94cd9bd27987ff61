// A recorded trace, from its file to what is found in it.
import { basename } from 'node:path';
import type { TraceFrame } from '../../canopen/trace/entry.js';
import { type Reading, readTrace } from '../../canopen/trace/read.js';
import type { Profile } from '../../devices/profile.js';
import { InputError } from '../../files/errors.js';
import { toolVersion } from '../../files/package.js';
import { plural } from '../../files/text.js';
import { type Audit, AUDIT_FORMAT, type Blame, nameOfNode } from '../../record/audit.js';
import { BusAudit, type Sensor } from './bus-audit.js';
import { secondsOf } from './evidence.js';
import { judgeBus } from './verdict.js';

const MOST_BUSES = 64;
/** Later stamps are dates, and are counted from the first frame. Earlier ones stay as the file has them. */
const EARLIEST_DATE_MS = 1e11;
const BLAME_ORDER: Blame[] = ['node', 'unclear', 'master', 'bus'];

let profiles: Promise<Profile[]> | undefined;
const knownProfiles = (): Promise<Profile[]> =>
  (profiles ??= import('../../devices/load.js').then((load) => load.builtInProfiles()));

function warningsOn(
  { cutOffAt, unreadableCount, firstUnreadableAt, overruns, places, whyUntimed }: Reading,
  buses: BusAudit[],
): string[] {
  const foreignCount = buses.reduce((sum, bus) => sum + bus.foreignCount, 0);
  const restoredCount = buses.reduce((sum, bus) => sum + bus.remoteFlags.restoredCount, 0);
  return [
    cutOffAt !== undefined && `The file is cut off ${cutOffAt}. It is audited as far as it goes.`,
    unreadableCount > 0 &&
      `${plural(unreadableCount, places)} could not be read, the first being ${places} ${firstUnreadableAt}.`,
    buses.some(({ ticks }) => ticks.isUntimed) &&
      (whyUntimed ??
        'The trace has no timestamps, so nothing that takes time is judged. Record with "candump -ta" or "-l".'),
    restoredCount > 0 &&
      `The recorder left out the remote flag. The replies show it for ${plural(restoredCount, 'frame')}, read here as remote requests.`,
    overruns > 0 && `The recorder says ${plural(overruns, 'time')} that it lost frames.`,
    foreignCount > 0 &&
      `Not judged: ${plural(foreignCount, 'frame')} of CAN FD, with a 29-bit identifier, or with a name in its place.`,
  ].filter((warning) => warning !== false);
}

function verdictOn(
  { nodes, findings }: Pick<Audit, 'nodes' | 'findings'>,
  sensor: Sensor | undefined,
): Pick<Audit, 'verdict' | 'summary'> {
  const blamed = [...new Set(findings.filter(({ blame }) => blame === 'node').map(nameOfNode))];
  const unclear = findings.filter(({ blame }) => blame === 'unclear').length;
  if (blamed.length > 0) return { verdict: 'fail', summary: `The protocol is broken by ${blamed.join(' and ')}.` };
  if (sensor && !nodes.some(({ nodeId }) => nodeId === sensor.nodeId)) {
    const heard = nodes.length > 0 ? ` It has ${nodes.map(nameOfNode).join(', ')}; name the sensor's with --node.` : '';
    return { verdict: 'inconclusive', summary: `Node ${sensor.nodeId} is not heard in this trace.${heard}` };
  }
  if (nodes.length === 0)
    return {
      verdict: 'inconclusive',
      summary: 'Nothing in this trace shows a CANopen node, so there is nothing to judge.',
    };
  const rest = unclear > 0 ? ` Look at the ${plural(unclear, 'finding')} that the trace cannot settle.` : '';
  return {
    verdict: 'pass',
    summary: `No breach is proven against ${nodes.length === 1 ? 'its one node' : `any of its ${nodes.length} nodes`}.${rest}`,
  };
}

export async function auditTrace(path: string, sensor?: Sensor): Promise<Audit> {
  const buses = new Map<string, BusAudit>();
  let [frames, errorFrames, originMs, startMs, endMs] = [0, 0, NaN, NaN, 0];
  let current: { name: string; audit: BusAudit } | undefined;
  const busOf = ({ bus: name, place }: TraceFrame): BusAudit => {
    if (current?.name === name) return current.audit;
    current = { name, audit: buses.get(name) ?? new BusAudit(sensor) };
    if (buses.set(name, current.audit).size > MOST_BUSES)
      throw InputError.at(path, place, `a trace may have up to ${MOST_BUSES} buses`);
    return current.audit;
  };
  const onFrame = (frame: TraceFrame): void => {
    if (Number.isNaN(originMs)) {
      originMs = frame.timeMs >= EARLIEST_DATE_MS ? frame.timeMs : 0;
      startMs = frame.timeMs - originMs;
    }
    endMs = frame.timeMs -= originMs;
    if (frame.error) errorFrames++;
    else frames++;
    busOf(frame).see(frame);
  };
  const reading = readTrace(path, onFrame, () => buses.forEach((bus) => bus.noteBreak()));
  for (const bus of buses.values()) bus.end();
  const isShown = [...buses.values()].some(({ nodes }) => sensor && nodes.get(sensor.nodeId)?.isCanOpen);
  const nodeId = isShown ? undefined : sensor?.nodeId;

  const found: Required<Pick<Audit, 'nodes' | 'findings' | 'lss' | 'otherStreams'>> = {
    nodes: [],
    findings: [],
    lss: [],
    otherStreams: [],
  };
  for (const [name, bus] of buses) {
    const part = await judgeBus(bus, { reading, frameCount: frames, endMs, nodeId, knownProfiles });
    const onBus = <T>(item: T): T => (buses.size > 1 ? { ...item, bus: name } : item);
    found.nodes.push(...part.nodes.map(onBus));
    found.findings.push(...part.findings.map(onBus));
    found.lss.push(...bus.lss.services.list().map(onBus));
    found.otherStreams.push(...part.otherStreams.map(onBus));
  }
  found.findings.sort((a, b) => BLAME_ORDER.indexOf(a.blame) - BLAME_ORDER.indexOf(b.blame));
  return {
    format: AUDIT_FORMAT,
    toolVersion: toolVersion(),
    trace: basename(path),
    traceFormat: reading.format,
    device: sensor?.profile?.id,
    ...verdictOn(found, sensor),
    frames,
    errorFrames,
    durationS: secondsOf(Math.max(0, endMs - startMs) || 0),
    cutOff: reading.cutOffAt !== undefined,
    warnings: warningsOn(reading, [...buses.values()]),
    ...found,
  };
}
