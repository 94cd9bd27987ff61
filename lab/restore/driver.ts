// Asks `nextAction` what to do, does it, and tells `apply` what came of it.
import { COMMAND_FOR_STATE, nmtFrame } from '../../canopen/nmt.js';
import { Obj } from '../../canopen/objects.js';
import type { Fixture } from '../fixture/fixture.js';
import { followRestart, locate } from '../fixture/locate.js';
import type { Action } from '../state/actions.js';
import { findingsOf, isRestoring } from '../state/findings.js';
import { type NextAction, nextAction } from '../state/next-action.js';
import { differing } from '../state/settings.js';
import type { Finding, Goal } from '../state/state.js';
import { confirmContact, SensorLost } from '../unit/contact.js';
import { applySettings, writeSettings } from '../unit/settings.js';
import { attempt, type Unit } from '../unit/unit.js';
import { endErrors, eraseZeroPoint, read, readDictionaryIfSame, restartAndFind, store } from './actions.js';
import { setByLss, withdrawLss } from './lss-actions.js';
import { waitsForFrame } from './trials.js';
import { compareZeroPoints, trimZeroPoints } from './zero-point-actions.js';

const REACTION_MS = 20;

async function perform(fixture: Fixture, unit: Unit, action: Action): Promise<unknown> {
  switch (action.kind) {
    case 'find':
      return action.waitsForBoot
        ? followRestart(fixture, unit, fixture.link.mark(), action)
        : locate(fixture, unit, action.isWide);
    case 'identify':
      return (await confirmContact(unit)) || unit.note({ kind: 'contact lost' });
    case 'read dictionary':
      return readDictionaryIfSame(unit);
    case 'look for hang':
      return unit.lookForHang();
    case 'restart':
      return restartAndFind(fixture, unit, action);
    case 'withdraw lss':
      return withdrawLss(fixture, unit, action.bitRates);
    case 'withdraw bus objects': {
      const left = differing(await applySettings(unit, action.settings), action.settings);
      return left.length > 0 || unit.note({ kind: 'settled', pending: 'bus object' });
    }
    case 'set by lss':
      return setByLss(fixture, unit, action, () => store(fixture, unit, Obj.storeAll));
    case 'read':
      return read(unit, action);
    case 'write':
      if (action.isForced) await writeSettings(unit, action.settings);
      return applySettings(unit, action.settings, unit.state.ram.values);
    case 'store': {
      const isConfirmed = await store(fixture, unit, action.address);
      return action.isOfBaseline && unit.note({ kind: 'baseline stored', isConfirmed });
    }
    case 'erase zero point':
      return eraseZeroPoint(fixture, unit);
    case 'watch power-on':
      return unit.note({ kind: 'bit-rate mode seen', detects: await waitsForFrame(fixture, unit) });
    case 'end errors':
      return attempt(endErrors(unit));
    case 'trim zero point':
      return attempt(trimZeroPoints(unit));
    case 'look at angles':
      return compareZeroPoints(fixture, unit);
    case 'repeat':
      return unit.note({ kind: 'restore repeated' });
    case 'set state':
      await unit.link.send(nmtFrame(COMMAND_FOR_STATE[action.state], unit.nodeId));
      return unit.link.pause(REACTION_MS);
    case 'give up':
      throw new SensorLost(action.reason);
  }
}

export interface RestoreOptions {
  followsFailure?: boolean;
  /** Called before the sensor is left, if nothing else has been found. */
  lastLook?: () => Promise<Finding[]>;
}

/** Brings the sensor to the goal, and gives all that keeps it from being there. It throws if the sensor is lost. */
export async function restore(
  fixture: Fixture,
  unit: Unit,
  goal: Goal,
  { followsFailure = false, lastLook }: RestoreOptions = {},
): Promise<Finding[]> {
  const findings = (): Finding[] => (isRestoring(unit.state) ? findingsOf(unit.state) : []);
  const step = async (action: NextAction): Promise<void> => {
    const isSlow = action.isSearch && unit.state.restore!.searched.length > 1 && action.kind !== 'give up';
    if (isSlow)
      fixture.say(
        `Node ${unit.home.nodeId} does not answer at present. You need not do anything. To find it, tiltbench takes this step: ${action.rule}.`,
      );
    if (action.kind === 'set state' && lastLook && findings().length === 0)
      unit.note({ kind: 'angles seen', findings: await lastLook() });
    await perform(fixture, unit, action);
  };
  fixture.stateOf(unit);
  unit.note({ kind: 'restore begun', goal, followsFailure });
  try {
    for (let action; (action = nextAction(unit.state));) {
      const error = await attempt(step(action));
      unit.note(error ? { kind: 'action broken off', reason: error.message } : { ...action, kind: 'action done' });
    }
    const left = findings();
    unit.note({ kind: 'restore ended' });
    return left;
  } catch (error) {
    unit.note({ kind: 'restore abandoned' });
    throw error;
  }
}
