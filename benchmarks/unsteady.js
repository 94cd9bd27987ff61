// Protocol faults that come and go. A run may pass only if no check that is meant for the fault has met it.
import { toCandump } from '../dist/canopen/frame.js';
import { topicOf } from '../dist/record/verdicts.js';
import { FAULTS } from '../dist/rigs/simulator/faults/catalogue.js';
import { appliesTo } from '../dist/rigs/simulator/faults/plant.js';
import { scenariosFor } from '../dist/runner/selfcheck/checks.js';
import { InputError } from '../dist/files/errors.js';
import { profileOf, simulate, suite } from '../test/support/sim.js';

const DEVICE = 'sick-tmm88a';
const FAULT_COUNT = 50;
const MODIFIERS = ['one-in=4', 'after-uses=3', 'after-s=3', 'after-power-on'];
const TOPICS = ['nmt', 'sdo', 'pdo', 'heartbeat', 'guarding', 'emcy', 'storage', 'lss'];

/** Runs a topic, and gives what the sensor sent during each check, without the angles' noise. */
async function runTopic(topic, faults) {
  const heard = [];
  const prepare = ({ bus }) => bus.listen((frame) => frame.sent || frame.error || heard.push(frame));
  const [unit] = (await simulate(DEVICE, `@${topic}`, { faults, prepare })).units;
  const isAngle = ({ id, data }) => (id < 0x580 ? id > 0x180 : id < 0x600 && data[2] >= 0x60);
  const during = ({ startSeconds, benchSeconds }) =>
    heard
      .filter(({ timeMs }) => timeMs > 1000 * startSeconds + 0.5 && timeMs <= 1000 * (startSeconds + benchSeconds) + 1)
      .map((frame) => (isAngle(frame) ? frame.id : toCandump(frame)));
  return { unit, frames: new Map(unit.checks.map((check) => [check.id, during(check)])) };
}

/** Faults that fail a check when they are steady, evenly spread over the catalogue. */
async function chooseFaults() {
  const scenarios = await suite.list({ family: 'sick' });
  const usable = [];
  for (const fault of FAULTS.filter((one) => !one.build && appliesTo(one, profileOf(DEVICE)))) {
    const meant = scenariosFor(fault, scenarios).filter((scenario) => TOPICS.includes(topicOf(scenario)));
    if (meant.length === 0) continue;
    const ids = [...new Set(meant.map(({ id }) => id))];
    const record = await simulate(DEVICE, ids, { faults: [`${fault.id}@one-in=1`] }).catch((error) => {
      if (!(error instanceof InputError)) throw error;
    });
    if (record?.units[0].verdict === 'fail') usable.push({ id: fault.id, ids, topic: topicOf(meant[0]) });
  }
  return Array.from({ length: FAULT_COUNT }, (_, count) => usable[Math.floor((count * usable.length) / FAULT_COUNT)]);
}

export async function* unsteadyFaults() {
  const [faults, healthy] = [await chooseFaults(), new Map()];
  for (const topic of TOPICS) healthy.set(topic, (await runTopic(topic, [])).frames);
  for (const modifier of MODIFIERS) {
    const [counts, erased] = [{ fail: 0, inconclusive: 0, pass: 0 }, []];
    for (const { id, ids, topic } of faults) {
      const { unit, frames } = await runTopic(topic, [`${id}@${modifier}`]);
      counts[unit.verdict]++;
      const changed = ids.filter((check) => String(frames.get(check)) !== String(healthy.get(topic).get(check)));
      const seen = unit.checks.filter(({ attempts }) => attempts).map((check) => check.id);
      if (unit.verdict === 'pass' && changed.length + seen.length > 0) erased.push(`${id} (${[...changed, ...seen]})`);
    }
    yield {
      what: `Passes in which a fault with @${modifier} changed the frames of its own check`,
      figure: `${erased.length} (${counts.fail} fail, ${counts.inconclusive} inconclusive, ${counts.pass} pass) ${erased.join('; ')}`,
      target: 'none',
      met: erased.length === 0,
    };
  }
}
