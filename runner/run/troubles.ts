import { traceLine } from '../../canopen/describe.js';
import { describeEmergency, parseEmergency } from '../../canopen/emcy.js';
import type { BusEventKind } from '../../lab/fixture/monitor/bus-event.js';
import { roundTo } from '../../metrology/statistics.js';
import { describeVibration, isShaking } from '../../record/conditions.js';
import type { Trouble, UnitRecord } from '../../record/schema.js';
import type { UnitSession } from '../suite/session.js';

const COARSEST_USUAL_STEP_MS = 2;

const TROUBLE_KINDS: Partial<Record<BusEventKind, Trouble['kind']>> = {
  'other-master': 'master',
  'other-protocol': 'neighbour',
  doubled: 'order',
  reordered: 'order',
  bunched: 'timestamps',
  backwards: 'timestamps',
  'bus-error': 'wire',
  'no-acknowledgement': 'wire',
  restart: 'restart',
};

export function troublesOf({ fixture, unit, results, runner: { stallsMs } }: UnitSession): Trouble[] {
  const recovered = results.checks().filter(({ decidedBy, attempts }) => decidedBy === 'no-failure' && attempts);
  const { events, otherNodeIds, timestampStepMs, limits } = fixture;
  const { vibration } = fixture.room;
  const seen = events.entriesFor(unit, ...(Object.keys(TROUBLE_KINDS) as BusEventKind[]));
  const all: Trouble[] = [
    ...seen.map(({ kind, what, count, frame }) => ({
      kind: TROUBLE_KINDS[kind]!,
      message: kind === 'other-master' ? `another master ${what}` : what,
      count,
      frame: traceLine(frame),
    })),
    ...[...unit.counters.tallies].flatMap(([kind, { lost, late }]): Trouble[] => [
      { kind: 'loss', message: `the ${kind} was lost`, count: lost },
      { kind: 'lateness', message: `the ${kind} came later than ${limits.replyMs} ms`, count: late },
    ]),
    {
      kind: 'loss',
      message: ['the adapter or this computer dropped a frame', ...(fixture.rig.bus.advice ?? [])].join('; '),
      count: fixture.drops.total,
    },
    {
      kind: 'retry',
      message: `a check failed during bench trouble, and not when it was tried again: ${recovered.map(({ id }) => id).join(', ')}`,
      count: recovered.length,
    },
    {
      kind: 'computer',
      message: `this computer stood still during a check, for up to ${Math.round(Math.max(...stallsMs))} ms`,
      count: stallsMs.length,
    },
    {
      kind: 'neighbour',
      message: `the bus is shared with node ${otherNodeIds.join(', ')}`,
      count: Number(otherNodeIds.length > 0),
    },
    {
      kind: 'timestamps',
      message: Number.isFinite(timestampStepMs)
        ? `the timestamps move in steps of ${Math.round(timestampStepMs)} ms`
        : 'the adapter gives no usable timestamps',
      count: Number(timestampStepMs > COARSEST_USUAL_STEP_MS),
    },
    { kind: 'vibration', message: vibration ? describeVibration(vibration) : '', count: Number(isShaking(vibration)) },
  ];
  return all.filter(({ count }) => count > 0);
}

export function emergenciesOf({ fixture, unit }: UnitSession): NonNullable<UnitRecord['emergencies']> {
  return fixture.events.entriesFor(unit, 'emergency').map(({ what, frame, timesMs }) => {
    const emergency = parseEmergency(frame);
    return {
      code: emergency.code,
      meaning: describeEmergency(emergency),
      data: what,
      seconds: timesMs.map((timeMs) => roundTo(timeMs / 1000, 3)),
    };
  });
}
