// How a sensor is found, wherever the checks have left it. Each step is tried a fixed number of times.
import type { Action } from './actions.js';
import { bitRateAfter, canFollow, hasChanged } from './facts.js';
import type { Restoring } from './findings.js';
import { hasPower, restartsToRestore, type Rule, timesDone } from './rule.js';

/** A sensor that sometimes fails to boot may fail again. */
const SPARE_POWER_CYCLES = 2;
const LOOKS_WITHOUT_RESTART = 4;

/** A reset would apply a node-ID or bit rate that has not been taken back. */
export const isResetUnsafe = (state: Restoring): boolean =>
  state.restore.pending.has('bus object') || (state.restore.pending.has('lss') && hasChanged(state, 'lss bit rate'));

/** A sensor that has booted at another rate than the adapter's may have gone bus-off for good. */
function powerOnBitRates(state: Restoring): number[] {
  const first = state.baseline.location.bitRate;
  const likely = bitRateAfter(state, 'power cycle') ?? first;
  const bitRates = [
    ...new Set([likely, first, ...state.bus.bitRates]),
    ...Array<number>(SPARE_POWER_CYCLES).fill(likely),
  ];
  return bitRates.filter((bitRate) => canFollow(state, bitRate));
}

function adviceOnLoss(state: Restoring): string {
  if (hasChanged(state, 'termination'))
    return 'Its termination may be off: put 120 Ω at both ends of the bus, and cycle its power.';
  return state.bus.bitRates.size > 0 && !state.bench.hasPowerSwitch
    ? 'It may be off the bus at another bit rate: recover with a power switch or with --prompt.'
    : 'Check its cable and power.';
}

export const withdrawLss: Rule = {
  name: 'End the LSS configuration state, in which a sensor need not answer SDO requests',
  action: (state) => {
    const { restore, bus, baseline } = state;
    const given = hasChanged(state, 'lss bit rate') ? [baseline.location.bitRate, ...bus.bitRates] : [];
    return restore.pending.has('lss') && { kind: 'withdraw lss', bitRates: given };
  },
};

const cyclePower: Rule = {
  name: 'Cycle the power, and listen at each bit rate that the sensor may have stored',
  most: (state) => powerOnBitRates(state).length,
  action: (state) =>
    hasPower(state) && {
      kind: 'restart',
      how: 'power cycle',
      bitRate: powerOnBitRates(state)[timesDone(state, cyclePower)]!,
    },
};

export const SEARCH_RULES: readonly Rule[] = [
  {
    name: 'After a killed run, look for the sensor before sending anything that could change another one',
    action: ({ absent }) => !absent && { kind: 'find', isWide: true },
  },
  {
    name: 'After a failed check, reset the sensor at once, since the check has already reported any silence',
    action: (state: Restoring): Action | false | undefined => {
      const { restore, changes, trials } = state;
      const isPlain = [...changes].every((change) => change === 'stimulus') && trials.bootUp === 'as CiA 301';
      const isFirst = restore.done.length + restore.searched.length + restore.breaks.length === 0;
      const isDue = restore.followsFailure && restore.restartDue && !restore.hasRestarted;
      return isDue && isPlain && isFirst && { kind: 'restart', how: 'reset node' };
    },
  },
  withdrawLss,
  {
    name: 'Look for the sensor at the likely node-IDs and bit rates, and then at all others',
    most: (state) => (restartsToRestore(state) ? 1 : LOOKS_WITHOUT_RESTART),
    action: () => ({ kind: 'find', isWide: true }),
  },
  {
    name: 'Wait, in case the sensor is booting',
    action: (state) => !state.bench.hasTemporaryNodeId && { kind: 'find', isWide: false, waitsForBoot: true },
  },
  {
    name: 'Record that the sensor hangs, before a restart hides that',
    // A sensor is silent for a reason in the LSS configuration state, without its termination, or when the rig took it off the bus.
    action: (state) =>
      restartsToRestore(state) && !hasChanged(state, 'lss', 'stimulus', 'termination') && { kind: 'look for hang' },
  },
  {
    name: 'Reset the sensor, unless it could then come back with unknown bus settings',
    action: (state) => restartsToRestore(state) && !isResetUnsafe(state) && { kind: 'restart', how: 'reset node' },
  },
  cyclePower,
  {
    name: 'Stop looking for the sensor',
    action: (state) => ({
      kind: 'give up',
      reason: `Node ${state.baseline.location.nodeId} has stopped answering. ${adviceOnLoss(state)}`,
    }),
  },
];
