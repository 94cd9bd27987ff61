import { join } from 'node:path';
import { fromCandump, toCandump } from '../../dist/canopen/frame.js';
import { Link } from '../../dist/canopen/link.js';
import { loadProfile } from '../../dist/devices/load.js';
import { VirtualBus } from '../../dist/rigs/bus/virtual.js';
import { VirtualWire } from '../../dist/rigs/bus/wire.js';
import { parseFault } from '../../dist/rigs/simulator/faults/plant.js';
import { simulatedRig } from '../../dist/rigs/simulator/rig.js';
import { VirtualClock } from '../../dist/rigs/virtual-clock.js';
import { simulateLot } from '../../dist/runner/batch/simulate.js';
import { simulatedSetup, simulateRun } from '../../dist/runner/run/simulate.js';
import { runSoak } from '../../dist/runner/soak/soak.js';
import { pathsOf, Suite } from '../../dist/runner/suite/suite.js';
import { fileWith, ROOT } from './tools.js';

export const FIVE_MODELS = ['sick-tmm88a', 'kuebler-in88-2d', 'posital-acs-090', 'siko-ik360-2', 'posital-ags015'];
export const suite = new Suite();

const profiles = new Map();
export const profileOf = (id) => profiles.get(id) ?? profiles.set(id, loadProfile(id)).get(id);

let scenarios;
/** Runs the checks with these ids, those that match a tag expression, or all. */
export async function simulate(device, checks, simulation) {
  const profile = profileOf(device);
  if (!Array.isArray(checks)) return simulateRun(profile, suite, { tags: checks, family: profile.family }, simulation);
  scenarios ??= await suite.list();
  const unknown = checks.filter((id) => !scenarios.some((scenario) => scenario.id === id));
  if (unknown.length > 0) throw new Error(`no such check: ${unknown}`);
  return simulateRun(profile, suite, { paths: pathsOf(scenarios.filter(({ id }) => checks.includes(id))) }, simulation);
}

/** A default batch. `units` holds each unit's faults. */
export const simulateBatch = (device, units, options) => simulateLot(profileOf(device), suite, { units, ...options });

/** The fault that gives a sensor this error, from rows of [angle, error] or from a function of the angle. */
export function curveFault(curve) {
  const rows = Array.isArray(curve)
    ? curve
    : Array.from({ length: 3601 }, (_, step) => [step / 10 - 180, curve(step / 10 - 180)]);
  return `error-curve=${fileWith('curve.csv', `angleDeg,errorDeg\n${rows.join('\n')}\n`)}`;
}

export const idsWith = (record, ...verdicts) =>
  record.units[0].checks.filter(({ verdict }) => verdicts.includes(verdict)).map(({ id }) => id);
export const troubleIn = (record) =>
  record.units[0].checks
    .filter(({ verdict }) => verdict === 'fail' || verdict === 'error')
    .map(({ id, message }) => `${id}: ${message}`);
export const figureIn = (record, id) => record.units[0].measurements.find((measurement) => measurement.id === id);
export const checkIn = (record, id) => record.units[0].checks.find((check) => check.id === id);

/** A booted sensor without noise or errors, spoken to in candump text. */
export async function idealSensor(device, options = {}) {
  const profile = structuredClone(profileOf(device));
  Object.assign(profile.simulator, { errorDeg: 0, noiseDeg: 0 });
  const reference = { accuracyDeg: 0, levelDeg: 0, yawDeg: 0 };
  const rig = simulatedRig({
    profile,
    clock: new VirtualClock(),
    seed: 1,
    units: [{ unit: 1, faults: [] }],
    reference,
    ...options,
  });
  const link = new Link(rig.bus, rig.clock);
  const heard = async (durationMs, mark) =>
    (await link.collect(({ sent, error }) => !sent && !error, durationMs, mark)).map(toCandump);
  /** Sends each frame, and gives all that came back. */
  const send = async (frames, waitMs = 60) => {
    const mark = link.mark();
    for (const frame of frames.split(' ')) {
      await link.send(fromCandump(frame));
      await link.pause(waitMs);
    }
    return heard(0, mark);
  };
  const tilt = async (angleDeg) => {
    await rig.table.moveTo('x', angleDeg);
    await link.pause(10_000);
  };
  await link.pause(5000);
  return { rig, link, sensor: rig.sensors[0], send, heard, tilt };
}

/** A link to a node that answers each frame with the frames that `answer` gives, all in candump text. */
export function scriptedNode(answer) {
  const clock = new VirtualClock();
  const wire = new VirtualWire(clock);
  const port = wire.connect(125000);
  const requests = [];
  port.receive = (frame) => {
    requests.push(toCandump(frame));
    for (const reply of [answer(requests.at(-1)) ?? []].flat()) port.transmit(fromCandump(reply));
  };
  return { link: new Link(new VirtualBus(wire, 125000), clock), requests };
}

/** A write, an NMT command or an LSS request: whatever may change the sensor. */
export const changesSensor = ({ id, data }) =>
  id === 0 || id === 0x7e5 || (id > 0x600 && id < 0x680 && data[0] >> 5 === 1);

/** A sensor that is judged as one with only an EDS. */
export const NO_MANUAL = join(ROOT, 'examples', 'no-manual.yaml');

/** A run on a sensor that `change` has been let at first. */
export const simulateChanged = (device, checks, change, simulation) =>
  simulate(device, checks, { ...simulation, prepare: (rig) => change(rig.sensors[0], rig) });

/** `units` holds the faults of each unit of a fixture. */
export function simulateSoak(device, minutes, { units, ...simulation } = {}) {
  const profile = profileOf(device);
  const build = units && {
    units: units.map((faults, position) => ({
      unit: position + 1,
      faults: faults.map((text) => parseFault(text, profile)),
    })),
  };
  const { rig, options } = simulatedSetup(profile, { ...simulation, build });
  const soak = { durationMs: 60_000 * minutes, flashBudget: 200, loadsBus: true, unitCount: units?.length };
  return runSoak(simulation.adapt?.(rig) ?? rig, { ...soak, ...options });
}
