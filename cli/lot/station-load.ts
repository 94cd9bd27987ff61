// The process in which the station has one load tested. If the station goes away, it stops and restores the sensors.
import { requireBus, rigFileOf, simulatedRigOptions, withHardware } from '../../bench/setup.js';
import { describeError, fileProblem } from '../../files/errors.js';
import { withFolderLock } from '../../files/lock.js';
import { ENDING_SIGNALS } from '../../files/signals.js';
import { requireIntact } from '../../record/integrity/verify.js';
import { labelOf } from '../../record/lot.js';
import type { RunRecord } from '../../record/schema.js';
import { writeReports } from '../../reports/write.js';
import { Interrupted } from '../../rigs/errors.js';
import { promptedMount } from '../../rigs/operator.js';
import type { Operator, Rig } from '../../rigs/rig.js';
import { type Forecast, forecastLoad, type TimeLeft } from '../../runner/batch/forecast.js';
import type { Insist } from '../../runner/batch/load.js';
import { readSetup } from '../../runner/batch/lot-folder.js';
import { LotRun } from '../../runner/batch/lot.js';
import { loadPlan } from '../../runner/batch/plan.js';
import type { Progress } from '../../runner/run/recorder.js';
import { type Ending, type FromLoad, type LoadOrder, type ToLoad } from '../../station/messages.js';
import { twinOf } from '../support/equipment.js';
import { type BatchFlags, lotOptionsOf } from './setup.js';

export interface Assignment extends LoadOrder {
  flags: BatchFlags;
  /** Of a simulated bench, in times real time. */
  speed: number;
}

const tell = (message: FromLoad): Promise<unknown> =>
  new Promise((resolve) => (process.connected ? process.send!(message, resolve) : resolve(undefined)));

const stopping = new AbortController();
/** The station itself is ending, so nobody will answer. */
let isEnding = false;
let pending: { resolve(text: string): void; reject(error: Error): void } | undefined;

function stop(): void {
  stopping.abort();
  pending?.reject(new Interrupted('the run was interrupted'));
}

/** It still asks after a Stop, since restoring a sensor may need the operator. */
const operator: Operator = {
  ask: (question, options) =>
    new Promise((resolve, reject) => {
      if (isEnding) return reject(new Interrupted('the run was interrupted'));
      pending = { resolve, reject };
      void tell({ type: 'ask', question, mayEnd: options?.mayEnd ?? false, takesText: options?.takesText ?? false });
    }),
};

const insist: Insist = async (write) => {
  for (;;) {
    try {
      return write();
    } catch (error) {
      if (!(error as NodeJS.ErrnoException).syscall) throw error;
      await operator
        .ask(
          `The results cannot be written: ${fileProblem(error)} (${(error as NodeJS.ErrnoException).path}). They are kept for now. Have the problem fixed, and then press Enter.`,
        )
        .catch((cause: unknown) => {
          if (isEnding) throw cause;
        });
    }
  }
};

/** A simulated fixture is turned by hand too, so that the page can be tried out whole. */
function askingToTurn(rig: Rig): Rig {
  const turnTo: NonNullable<Rig['mount']>['turnTo'] = async (turn) => {
    await promptedMount(operator).turnTo(turn);
    await rig.mount!.turnTo(turn);
  };
  return { ...rig, mount: { turnTo } };
}

async function testLoad({ folder, slots, flags, speed: simulatedSpeed, ...order }: Assignment): Promise<RunRecord> {
  requireIntact(folder, { withFiles: false });
  const stored = readSetup(folder);
  const station = loadPlan(flags.plan).station ?? stored.lot.station;
  const setup = { ...stored, lot: { ...stored.lot, operator: order.operator, station } };
  const file = rigFileOf(flags);
  const speed = setup.simulation ? simulatedSpeed : 1;
  const inWallTime = (left: TimeLeft | undefined): TimeLeft | undefined =>
    left && { nowS: left.nowS / speed, afterS: left.afterS / speed };
  let testedCount = 0;
  // A dead unit is done with at once, and takes no place here.
  const begun = new Set<string | undefined>();
  let forecast: Forecast | undefined = undefined;
  const progress: Progress = {
    say: (text) => void tell({ type: 'say', text }),
    scenario: () => {},
    begin: (unit, { id, title }) => {
      const place = [...begun.add(unit)].indexOf(unit);
      const whose = place > 0 ? ` (unit ${unit})` : '';
      void tell({ type: 'step', title: `Checking: ${title}${whose}`, left: inWallTime(forecast?.at(place, id)) });
    },
    warmUp: (durationMs) => void tell({ type: 'warm-up', durationS: durationMs / 1000 / speed }),
    sweepStop: (unit, axis, angleDeg, errorDeg) => void tell({ type: 'point', unit, axis, angleDeg, errorDeg }),
  };
  const { signal } = stopping;
  const options = { ...(await lotOptionsOf(setup, file, flags, { progress, signal })), folder, retest: false };
  const build = simulatedRigOptions(file, flags);
  forecast = await forecastLoad(options, slots.length, setup.simulation ? { build } : twinOf(file, true));
  if (signal.aborted) throw new Interrupted('the run was interrupted');
  void tell({ type: 'step', title: 'Finding the units', left: inWallTime(forecast?.atStart()) });

  const lot = new LotRun({
    ...options,
    insist,
    onUnit: (unit) => {
      void tell({ type: 'tested', unit: labelOf(unit), slot: unit.slot });
      if (++testedCount === slots.length)
        void tell({
          type: 'step',
          title: setup.recipe ? 'Restoring and configuring the sensors' : 'Restoring the sensors',
        });
    },
  });
  const labels = new Map(slots);
  lot.retest(labels.values());
  const load = setup.simulation
    ? await lot.simulateLoad(labels, { build, speed, adapt: askingToTurn })
    : await withHardware(
        requireBus(file),
        options.job.profile,
        { prompt: true, operator, say: progress.say },
        signal,
        (rig) => lot.testLoad(rig, labels),
      );
  void tell({ type: 'step', title: 'Writing the certificates', left: { nowS: 0, afterS: 0 } });
  await insist(() => writeReports(folder, lot.merge(), progress.say));
  return load;
}

function end(): void {
  isEnding = true;
  stop();
}

process.on('message', (message: ToLoad) => {
  if (message.type === 'answer') pending?.resolve(message.text);
  else ({ stop, end })[message.type]();
});
for (const event of ['disconnect', ...ENDING_SIGNALS]) process.on(event, end);

const assignment = JSON.parse(process.argv[2]!) as Assignment;
const ending = await withFolderLock(assignment.folder, () => testLoad(assignment)).then(
  ({ error, interrupted = false }): Ending => ({ error, interrupted }),
  (cause: unknown): Ending => ({ error: describeError(cause), interrupted: cause instanceof Interrupted }),
);
await tell({ type: 'ended', ...ending });
process.exit();
