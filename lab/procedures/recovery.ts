import { nmtFrame } from '../../canopen/nmt.js';
import { scanNodes } from '../../canopen/scan.js';
import { support } from '../../devices/profile.js';
import type { Rig } from '../../rigs/rig.js';
import { powerOnly } from '../fixture/restart.js';
import { restore } from '../restore/driver.js';
import { isSameForJournal, type Journal, saveIfAble } from '../restore/journal.js';
import { mayHaveMoved } from '../state/facts.js';
import { canBeMended } from '../state/findings.js';
import type { Settings } from '../state/settings.js';
import type { Finding, SavedState } from '../state/state.js';
import { asWritable } from '../unit/settings.js';
import { Unit } from '../unit/unit.js';
import { Lab, type LabOptions } from './lab.js';
import { TemporaryNodeIds } from './temporary-node-ids.js';

/** The driver that restores a sensor after a run, started from the saved state. */
async function recoverUnit(lab: Lab, saved: SavedState, onChange: (state: SavedState) => void): Promise<Finding[]> {
  const { fixture, guard, link, options } = lab;
  const { location, ram, flash, detectsBitRate } = saved.baseline;
  const unit = new Unit(options.profile, link, location.nodeId, options.limits);
  // Format 1 has a node-ID as it read, which may not be what has to be written, and a bit-rate mode for every model.
  const writable = (values: Settings): Settings =>
    new Map([...values].map(([address, value]) => [address, asWritable(unit, address, value)]));
  const mayDetect = support(options.profile, 'bit-rate-detection') !== 'no';
  const baseline = {
    ...saved.baseline,
    ram: writable(ram),
    flash: flash && writable(flash),
    detectsBitRate: mayDetect ? detectsBitRate : undefined,
  };
  unit.note({ kind: 'resumed', saved: { ...saved, baseline } });
  fixture.units = [unit];
  guard.follow(unit);
  guard.beforeSend = () => onChange(unit.state);
  if (!mayHaveMoved(unit.state))
    fixture.otherNodeIds = (await scanNodes(link, options.limits.replyMs)).filter((nodeId) => nodeId !== unit.nodeId);
  return guard.asTiltbench(() => restore(fixture, unit, 'baseline'));
}

async function recoverFrom(journal: Journal, lab: Lab): Promise<Finding[]> {
  const { data, store } = journal;
  const findings: Finding[] = [];
  if (data.temporaryNodeIds.length > 0) {
    const { deliveredNodeId } = data.temporaryNodeIds[0]!;
    // Taking the node-IDs back resets the units, which is all that those of a fixture need.
    await lab.link.send(nmtFrame('reset node', deliveredNodeId));
    await lab.link.pause(lab.options.profile.timing.bootMs ?? lab.options.limits.bootMs / 2);
    for (const [nodeId, left] of await new TemporaryNodeIds(lab, data.temporaryNodeIds).takeBack())
      findings.push(...left.map((finding) => ({ ...finding, text: `node ${nodeId}: ${finding.text}` })));
  } else {
    if (data.slot !== undefined && (lab.rig.power?.slotCount ?? 0) > 1) await powerOnly(lab.fixture, [data.slot]);
    for (const [position, saved] of data.units.entries()) {
      // This process may be killed too, and what it does is a change like any other.
      const keep = (state: SavedState): void => {
        if (isSameForJournal(state, data.units[position])) return;
        data.units[position] = state;
        saveIfAble(() => store.save(journal));
      };
      findings.push(...(await recoverUnit(lab, saved, keep)));
    }
  }
  if (canBeMended(findings)) store.save(journal);
  else store.remove(journal);
  return findings;
}

/** Finishes what an interrupted run left undone. The journal is kept while another try could help. */
export async function recoverOn(
  rig: Rig,
  journal: Journal,
  { profile, limits, say }: Pick<LabOptions, 'profile' | 'limits' | 'say'>,
): Promise<Finding[]> {
  const lab = new Lab(rig, {
    profile,
    deviceReference: journal.data.device,
    limits,
    allowed: journal.data.allowed,
    asDelivered: false,
    likeSettings: false,
    expectedFirmware: undefined,
    say,
  });
  return recoverFrom(journal, lab).finally(() => lab.close());
}
