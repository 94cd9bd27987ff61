import type { TimedFrame } from '../canopen/frame.js';
import {
  ALL_NODES,
  COMMAND_FOR_STATE,
  describeState,
  isBootUp,
  isStateReport,
  type NmtCommandName,
  type NmtStateName,
  stateIn,
} from '../canopen/nmt.js';
import { Obj } from '../canopen/objects.js';
import { plural } from '../files/text.js';
import { followRestart } from '../lab/fixture/locate.js';
import { beginRestart, restart } from '../lab/fixture/restart.js';
import { skipUnless, verify } from '../lab/outcomes.js';
import type { Bench } from '../lab/protocol/bench.js';
import { lastRestart } from '../lab/protocol/changes.js';
import { theTpdo } from '../lab/protocol/pdo/tpdo.js';
import { inPlaceOfState, wasLastCommanded } from '../lab/protocol/state-frames.js';
import type { Restart } from '../lab/state/state.js';
import { awaitBoot, bootLimitMs, command, nextStateReport, watchState } from '../lab/unit/node-control.js';
import { attempt } from '../lab/unit/unit.js';
import { defineChoice, Given, Then, When } from './define.js';

const OTHER_NODE_ID = 99;
const SECOND_BOOT_UP_MS = 1000;

async function startWatching(bench: Bench): Promise<void> {
  const { unit } = bench;
  skipUnless(
    unit.has(Obj.producerHeartbeat) || unit.has(Obj.guardTime),
    'this model has neither heartbeat nor guarding to show its state',
  );
  if (bench.stateWatch === undefined && (await watchState(unit))) bench.stateWatch = 'heartbeat';
}

/** The sensor's report once it shows the state, or its last one before the reply limit. */
async function awaitState(
  bench: Bench,
  state: NmtStateName,
  limitMs = bench.limits.replyMs,
): Promise<TimedFrame | undefined> {
  await startWatching(bench);
  const endMs = bench.fixture.nowMs() + limitMs;
  let report = await nextStateReport(bench.unit, bench.stateWatch === 'heartbeat');
  while (report && stateIn(report) !== state && bench.fixture.nowMs() < endMs) {
    await bench.bus.pause(50);
    report = await nextStateReport(bench.unit, bench.stateWatch === 'heartbeat');
  }
  return report;
}

async function verifyState(bench: Bench, state: NmtStateName): Promise<void> {
  bench.judges('state frame');
  const report = await awaitState(bench, state);
  verify(
    report && stateIn(report) === state,
    `the state ${state}`,
    report ? describeState(report) : inPlaceOfState(bench, 'neither a heartbeat nor a guarding reply'),
  );
}

async function send(bench: Bench, name: NmtCommandName, nodeId: number): Promise<void> {
  bench.act();
  await command(bench.unit, name, nodeId);
}

Given('the sensor is {state}', async (bench, state: NmtStateName) => {
  // After Then it reads as a check, and one that sets the state could never fail.
  if (bench.isOutcome) return verifyState(bench, state);
  if (state === 'pre-operational') bench.judges('pre-operational state');
  await startWatching(bench);
  // The command is the subject of other checks, so a sensor that is already pre-operational gets none.
  const report = state === 'pre-operational' ? await awaitState(bench, state, 0) : undefined;
  if (report && stateIn(report) === state) return;
  await send(bench, COMMAND_FOR_STATE[state], bench.unit.nodeId);
  await verifyState(bench, state);
});

Then('the sensor reports {state}', verifyState);

Then('it waits in pre-operational, unless it has no manual and starts by itself', async (bench) => {
  bench.judges('state after boot-up');
  const report = bench.unit.profile.generic ? await awaitState(bench, 'pre-operational', 0) : undefined;
  if (report && stateIn(report) === 'operational') bench.observe('after boot-up', 'starts by itself');
  else await verifyState(bench, 'pre-operational');
});

When('I send the NMT command {command}', (bench, name: NmtCommandName) => send(bench, name, bench.unit.nodeId));

defineChoice('otherNodes', { 'all nodes': true, 'another node': false });

When('I send the NMT command {command} to {otherNodes}', (bench, name: NmtCommandName, isToAll: boolean) =>
  send(bench, name, isToAll ? ALL_NODES : bench.fixture.freeNodeId(OTHER_NODE_ID)),
);

const BRIEF_HEARTBEAT_MS = 20;

/** That no TPDO comes proves nothing of a sensor that has not started, so for a TPDO the state is confirmed. */
Given('I start the sensor', async (bench) => {
  const { unit } = bench;
  const confirms = theTpdo.peek(bench) && bench.stateWatch === undefined && !wasLastCommanded(bench, 'stop');
  const usualMs = confirms ? await unit.setting(Obj.producerHeartbeat) : undefined;
  const isWatched = usualMs !== undefined && (await watchState(unit, BRIEF_HEARTBEAT_MS));
  await send(bench, 'start', unit.nodeId);
  if (!isWatched) return;
  const reports = isStateReport(unit.nodeId);
  const started = await bench.bus.waitFor(
    (frame) => reports(frame) && stateIn(frame) === 'operational',
    bench.limits.replyMs,
    bench.mark,
  );
  const last = bench.bus.since(bench.mark, reports).at(-1);
  await attempt(unit.write(Obj.producerHeartbeat, usualMs));
  // Missing heartbeats are another check's subject.
  if (last) verify(started, 'the state operational', describeState(last));
});

function noteRestart(bench: Bench, how: Restart): void {
  lastRestart.set(bench, how);
  bench.reliesOn('restart');
  if (bench.stateWatch === 'heartbeat') bench.stateWatch = undefined;
}

When('I {restart}', async (bench, how: Restart) => {
  noteRestart(bench, how);
  bench.mark = (await restart(bench.fixture, bench.unit, how)).mark;
  // Without this, a sensor that keeps its new node-ID would be taken for dead.
  if (bench.unit.state.bus.nodeIds.size > 0 && bench.bus.since(bench.mark, isBootUp(bench.unit.nodeId)).length === 0)
    await followRestart(bench.fixture, bench.unit, bench.mark);
});

When('I {restart} and look for the sensor', async (bench, how: Restart) => {
  noteRestart(bench, how);
  bench.mark = await beginRestart(bench.fixture, bench.unit, how);
  verify(
    await followRestart(bench.fixture, bench.unit, bench.mark),
    'the sensor to come back',
    'no answer at any node-ID or bit rate',
  );
});

export async function verifyBootUp(bench: Bench): Promise<TimedFrame> {
  const { unit } = bench;
  bench.judges('state frame');
  const bootUp =
    (await awaitBoot(unit, bench.mark)) ??
    (await bench.bus.waitFor(
      isBootUp(unit.nodeId),
      unit.state.trials.bootUp === 'missing' ? bootLimitMs(unit) : 0,
      bench.mark,
    ));
  verify(bootUp, `a boot-up message from node ${unit.nodeId}`, 'none');
  return bootUp;
}

Then('it sends a boot-up message', verifyBootUp);

Then('it sends exactly one boot-up message', async (bench) => {
  await verifyBootUp(bench);
  const { length } = await bench.bus.collect(isBootUp(bench.unit.nodeId), SECOND_BOOT_UP_MS, bench.mark);
  verify(length === 1, 'one boot-up message', String(length));
});

export function verifyNoBootUp(bench: Bench): void {
  bench.judges('state frame');
  const { length } = bench.bus.since(bench.mark, isBootUp(bench.unit.nodeId));
  verify(length === 0, 'no boot-up message', plural(length, 'boot-up message'));
}
