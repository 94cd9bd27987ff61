import { closeSync, openSync, writeSync } from 'node:fs';
import { type Axis, type WatchEvent, withBench } from '../../bench/index.js';
import type { RigFlags } from '../../bench/setup.js';
import { hex } from '../../canopen/frame.js';
import { axesOf } from '../../devices/profile.js';
import { fileProblem, InputError } from '../../files/errors.js';
import { ExitCode } from '../../record/exit-code.js';
import { Interrupted } from '../../rigs/errors.js';
import { interruption } from '../support/interruption.js';
import { isInteractive, say, showStatus } from '../support/terminal.js';
import { byHand, simulatedNote } from './by-hand.js';

interface WatchFlags extends RigFlags {
  duration?: number;
  frames?: boolean;
  csv?: string;
}

const RATE_WINDOW_MS = 2000;
const STATUS_PERIOD_MS = 100;
const LINE_PERIOD_MS = 500;

const stamp = (timeMs: number): string => `${(timeMs / 1000).toFixed(3).padStart(9)} s`;

/** What is known of the sensor just now. */
export class LiveView {
  private anglesDeg: Partial<Record<Axis, number>> = {};
  private source = '';
  private state = 'not reported';
  private emcyCount = 0;
  private readonly pdoTimesMs = new Map<number, number[]>();

  constructor(private readonly axes: readonly Axis[]) {}

  /** Gives what is worth a line of its own. */
  take(event: WatchEvent): string | undefined {
    switch (event.kind) {
      case 'pdo':
        this.notePdo(event.number, event.timeMs);
        if (Object.keys(event.anglesDeg).length > 0)
          [this.anglesDeg, this.source] = [{ ...this.anglesDeg, ...event.anglesDeg }, 'by PDO'];
        return this.setState('operational');
      case 'sdo':
        [this.anglesDeg, this.source] = [{ ...this.anglesDeg, ...event.anglesDeg }, 'by SDO'];
        return undefined;
      case 'state':
        return this.setState(event.state ?? 'in a state that CiA 301 does not have');
      case 'boot-up':
        this.state = 'not reported';
        return 'The sensor has restarted.';
      case 'emcy':
        this.emcyCount++;
        return `EMCY ${event.text}`;
      case 'no answer':
        [this.anglesDeg, this.source] = [{}, 'no answer'];
        return undefined;
      default:
        return undefined;
    }
  }

  describe(nowMs: number): string {
    const angles = this.axes.map(
      (axis) => `${axis} ${(this.anglesDeg[axis]?.toFixed(3).concat('°') ?? '?').padStart(9)}`,
    );
    const rates = [...this.pdoTimesMs].flatMap(([number, timesMs]) => {
      const [firstMs, lastMs] = [timesMs[0]!, timesMs.at(-1)!];
      const periodMs = (lastMs - firstMs) / (timesMs.length - 1);
      if (nowMs - lastMs > Math.max(RATE_WINDOW_MS / 2, 2 * periodMs || 0)) return [];
      return periodMs > 0 ? `TPDO${number} ${(1000 / periodMs).toFixed(1)}/s` : `TPDO${number} once`;
    });
    return [...angles, this.source, rates.join(', ') || 'no PDO', `NMT ${this.state}`, `${this.emcyCount} EMCY`]
      .filter(Boolean)
      .join('  ');
  }

  /** The last two are always kept, so that a slow PDO has a rate too. */
  private notePdo(number: number, timeMs: number): void {
    const timesMs = this.pdoTimesMs.get(number) ?? [];
    timesMs.push(timeMs);
    while (timesMs.length > 2 && timesMs[0]! < timeMs - RATE_WINDOW_MS) timesMs.shift();
    this.pdoTimesMs.set(number, timesMs);
  }

  private setState(state: string): string | undefined {
    const isNew = state !== this.state;
    this.state = state;
    return isNew ? `The sensor is ${state}.` : undefined;
  }
}

/** An earlier recording is never overwritten. */
function createCsv(path: string): number {
  try {
    const descriptor = openSync(path, 'wx');
    writeSync(descriptor, 'time_s,source,x_deg,y_deg,nmt_state,emcy_code\n');
    return descriptor;
  } catch (error) {
    throw InputError.at(path, undefined, fileProblem(error));
  }
}

function csvRow(event: WatchEvent): string | undefined {
  const row = (source: string, ...cells: unknown[]): string =>
    `${[(event.timeMs / 1000).toFixed(4), source, ...[0, 1, 2, 3].map((column) => cells[column] ?? '')].join()}\n`;
  if (event.kind === 'pdo' || event.kind === 'sdo')
    return row(event.kind === 'sdo' ? 'SDO' : `TPDO${event.number}`, event.anglesDeg.x, event.anglesDeg.y);
  if (event.kind === 'state') return row('NMT', '', '', event.state);
  if (event.kind === 'emcy') return row('EMCY', '', '', '', `${hex(event.code, 4)}h`);
  return event.kind === 'frame' ? undefined : row(event.kind);
}

export async function watch(flags: WatchFlags): Promise<number> {
  const { duration: durationMs = Infinity } = flags;
  // A simulated sensor is slowed to real time for someone who looks at it.
  const speed = durationMs === Infinity || isInteractive() ? 1 : undefined;
  let [csv, shownMs, hasBegun]: [number | undefined, number, boolean] = [undefined, 0, false];
  try {
    await withBench({ ...byHand(flags, 'sensor'), speed, signal: interruption() }, async (bench) => {
      const view = new LiveView(axesOf(bench.profile));
      await bench.inspect('1000h');
      csv = flags.csv === undefined ? undefined : createCsv(flags.csv);
      hasBegun = true;
      say(`Watching ${bench.profile.id} as node ${bench.nodeId}${simulatedNote(bench)}. Ctrl-C ends it.`);
      await bench.watch(durationMs, (event) => {
        const [news, row] = [view.take(event), csv !== undefined && csvRow(event)];
        if (row) writeSync(csv!, row);
        if (event.kind === 'frame' && flags.frames)
          say(`${stamp(event.timeMs)}  ${event.frame.padEnd(21)} ${event.text}`, 'plain');
        if (news) say(`${stamp(event.timeMs)}  ${news}`, 'open');
        if (event.timeMs - shownMs < (isInteractive() ? STATUS_PERIOD_MS : LINE_PERIOD_MS)) return;
        shownMs = event.timeMs;
        (isInteractive() ? showStatus : say)(`${stamp(shownMs)}  ${view.describe(shownMs)}`);
      });
      say(`${stamp(durationMs)}  ${view.describe(durationMs)}`);
    });
  } catch (error) {
    // Ctrl-C is the usual way to end a watch that has no duration.
    if (!(error instanceof Interrupted && hasBegun && durationMs === Infinity)) throw error;
  } finally {
    showStatus('');
    if (csv !== undefined) closeSync(csv);
  }
  if (flags.csv !== undefined) say(`The readings are in ${flags.csv}.`);
  return ExitCode.pass;
}
