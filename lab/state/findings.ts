import { isBusSetting } from '../../devices/profile.js';
import { formatAddress } from '../../canopen/objects.js';
import type { Restoration } from '../../record/schema.js';
import { canUndoPresets, hasChanged, isAtBaselineLocation, isZeroPointObject, mayRestart, storedOf } from './facts.js';
import { describeDifferences, differing, only, type Readings, type Settings } from './settings.js';
import type { Finding, Restore, SensorState } from './state.js';

export type Restoring = SensorState & { restore: Restore };

export const isRestoring = (state: SensorState): state is Restoring => state.restore !== undefined;

export const changed = (text: string): Finding => ({ text, isSeen: true });
export const unverified = (text: string): Finding => ({ text, isSeen: false });
export const lasting = (finding: Finding): Finding => ({ ...finding, isLasting: true });

export const canBeMended = (findings: readonly Finding[]): boolean => findings.some(({ isLasting }) => !isLasting);

export function restorationOf(findings: readonly Finding[]): Restoration {
  return findings.length === 0 ? 'as-it-came' : findings.some(({ isSeen }) => isSeen) ? 'changed' : 'unverified';
}

/** What RAM must hold at the end. The objects of the node-ID and bit rate are left alone while the sensor is elsewhere. */
export function wantedInRam(state: Restoring): Settings {
  const { restore, knownState, baseline, ram, profile } = state;
  // A unit of a fixture loses its strays with its temporary node-ID.
  const wanted =
    restore.goal === 'known state' ? knownState : new Map([...baseline.ram, ...(mayRestart(state) ? ram.strays : [])]);
  return isAtBaselineLocation(state) ? wanted : only(wanted, (address) => !isBusSetting(profile, address));
}

/** A sensor answers at its old bit rate whether it has stored that rate or detects it. */
export function mustShowBitRateMode(state: SensorState): boolean {
  const mayDiffer =
    hasChanged(state, 'defaults') || (hasChanged(state, 'lss store') && hasChanged(state, 'lss bit rate'));
  return mayDiffer && state.baseline.detectsBitRate !== undefined && state.bench.hasPowerSwitch;
}

/** Flash that could not be repaired is left alone until the last restore. */
export const leavesFlash = ({ deferred, restore }: Restoring): boolean =>
  deferred !== undefined && restore.goal === 'known state';

function differences(state: SensorState, memory: 'RAM' | 'flash', actual: Readings, wanted: Settings): Finding[] {
  const texts = describeDifferences(actual, wanted);
  return differing(actual, wanted).map((address, position) => {
    const finding = (actual.get(address) === undefined ? unverified : changed)(`in ${memory}, ${texts[position]}`);
    return isZeroPointObject(state, address) && !canUndoPresets(state) ? lasting(finding) : finding;
  });
}

function inFlash(state: Restoring): Finding[] {
  const { flash } = state;
  switch (leavesFlash(state) ? 'verified' : flash.is) {
    case 'different':
      return 'seen' in flash ? differences(state, 'flash', flash.seen, storedOf(state)) : [];
    case 'zero point':
      return [changed('it does not restore its defaults, so the zero point that was stored stays')];
    case 'overwritten':
      return [
        unverified(
          'the sensor did not confirm the store of its original settings, and not all of them can be read back',
        ),
      ];
    case 'suspect':
    case 'written':
      return [unverified('no restart was seen, so what flash holds is not known')];
    default:
      return [];
  }
}

function beyondRam(state: Restoring): Finding[] {
  const { restore, bench, bus, baseline } = state;
  if (restore.restartDue === 'power cycle' && !bench.hasPowerSwitch)
    return [unverified('a restore of the defaults may be pending; recover with a power switch or with --prompt')];
  if (!isAtBaselineLocation(state)) {
    const [now, first] = [bus.location, baseline.location];
    const text = `it answers as node ${now.nodeId} at ${now.bitRate} bit/s, not as node ${first.nodeId} at ${first.bitRate}`;
    return [changed(text)];
  }
  const findings = inFlash(state);
  if (restore.pending.has('lss store') && !bench.hasPowerSwitch)
    findings.push(
      unverified(
        'the sensor did not accept its original node-ID by LSS, and only a power cycle shows what it has stored',
      ),
    );
  if (!mustShowBitRateMode(state) || restore.detectsBitRate === baseline.detectsBitRate) return findings;
  const mode =
    restore.detectsBitRate === undefined
      ? unverified('tiltbench could not see whether the sensor detects the bit rate')
      : changed(`it ${restore.detectsBitRate ? 'now' : 'no longer'} detects the bit rate`);
  return [mode, ...findings];
}

/** All that keeps the sensor from being at the goal. It is empty only if all that was written has been read back. */
export function findingsOf(state: Restoring): Finding[] {
  const { restore, ram, findings } = state;
  if (restore.goal === 'known state') return beyondRam(state);
  const stray =
    typeof ram.unstorable === 'number' && mayRestart(state)
      ? [unverified(`it may have taken a write of ${formatAddress(ram.unstorable)}, and no restart was seen since`)]
      : [];
  const inRam = differences(state, 'RAM', ram.values, wantedInRam(state));
  return [...findings, ...beyondRam(state), ...stray, ...inRam, ...(restore.angleFindings ?? [])];
}
