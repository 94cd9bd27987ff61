// What a change of the room between two runs can do to a figure.
import { matchesPattern } from '../../files/text.js';
import { fromMg } from '../../metrology/vibration.js';
import type { Measurement, RunRecord, UnitRecord } from '../../record/schema.js';
import { formatNumber } from '../format.js';

type Rig = RunRecord['rig'];

/** What MEMS inclinometers usually drift by. SICK TMS/TMM §4.2 gives 0.008°/K as typical. */
const USUAL_DRIFT_DEG_PER_K = 0.01;
/** A drift at the end of a sweep of 45°, as a gain error. */
const GAIN_PERCENT_PER_DEG = 100 / 45;
/** What a run takes the room to be where nothing states it. */
const USUAL_ROOM_C = 25;
/** Levels that are measured again differ by about this share. */
const SAME_LEVEL = 0.2;

/** How far vibration of 1° RMS can move a figure, in the figure's own unit. A mean feels little of it, and a largest value several times. */
const VIBRATION_FACTORS: [pattern: string, factor: number][] = [
  ['noise.*', 1.5],
  ['output.*', 6],
  ['scan.*.lag', 100],
  ['scan.*.frozen', 1000],
  ['scan.*', 6],
  ['accuracy.*.gain-error', GAIN_PERCENT_PER_DEG],
  ['accuracy.*', 1],
  ['supply.*.shift.*', 1],
  ['step.delivered.overshoot', 80],
  ['step.*', 1000],
  ['filter.*', 100],
  ['latency.motion', 100],
  ['latency.filter.*', 100],
];

const TEMPERATURE_FACTORS: [pattern: string, factor: number][] = [
  // A chamber sets these, whatever the room is like.
  ['accuracy.*.temperature-*', 0],
  ['accuracy.*.level-error.*', 0],
  ['accuracy.*.gain-error', GAIN_PERCENT_PER_DEG],
  ['accuracy.*', 1],
  ['scan.*.error', 1],
];

const factorFor = (factors: typeof VIBRATION_FACTORS, id: string): number =>
  factors.find(([pattern]) => matchesPattern(pattern, id))?.[1] ?? 0;

/** Gives the change of the room that can explain this shift of a figure, if there is one. */
export type Explainer = (id: string, shift: number) => string | undefined;

function vibrationChange(before: Rig, after: Rig): { sizeDeg: number; text: string } | undefined {
  const [was, is] = [before?.vibration, after?.vibration];
  // A single knock does as much to a largest value as a steady level of a quarter of its height.
  const [wasMg = 0, isMg = 0] = [was, is].map((one) => Math.max(one?.levelMg ?? 0, (one?.knockMg ?? 0) / 4));
  const higherMg = Math.max(wasMg, isMg);
  if (Math.abs(isMg - wasMg) <= SAME_LEVEL * higherMg) return undefined;
  const [wasText, isText] = [was, is].map((one) => (one ? `${one.levelMg} mg` : 'not measured'));
  return { sizeDeg: fromMg(higherMg), text: `the vibration was ${wasText}, and then ${isText}` };
}

function temperatureChange(
  before: Rig,
  after: Rig,
  drift: Measurement | undefined,
): ReturnType<typeof vibrationChange> {
  const [wasC, isC] = [before?.ambientC, after?.ambientC];
  if (wasC === undefined && isC === undefined) return undefined;
  const changeK = Math.abs((isC ?? USUAL_ROOM_C) - (wasC ?? USUAL_ROOM_C));
  const driftDegPerK = Math.max(USUAL_DRIFT_DEG_PER_K, drift ? Math.abs(drift.value) + (drift.uncertainty ?? 0) : 0);
  const [wasText, isText] = [wasC, isC].map((one) => (one === undefined ? 'not stated' : `${formatNumber(one)} °C`));
  return changeK === 0
    ? undefined
    : { sizeDeg: changeK * driftDegPerK, text: `the room's temperature was ${wasText}, and then ${isText}` };
}

export function explainerFor(before: Rig, after: Rig, baseline: UnitRecord): Explainer {
  const drift = baseline.measurements.find(({ id }) => id === 'accuracy.x.temperature-drift');
  const changes = [
    { change: vibrationChange(before, after), factors: VIBRATION_FACTORS },
    { change: temperatureChange(before, after, drift), factors: TEMPERATURE_FACTORS },
  ];
  return (id, shift) => {
    const causes = changes.flatMap(({ change, factors }) =>
      change && factorFor(factors, id) > 0 ? { reach: change.sizeDeg * factorFor(factors, id), text: change.text } : [],
    );
    const isExplained = causes.length > 0 && shift <= causes.reduce((sum, { reach }) => sum + reach, 0);
    return isExplained ? causes.map(({ text }) => text).join('; ') : undefined;
  };
}
