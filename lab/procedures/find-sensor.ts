import type { Mark } from '../../canopen/link.js';
import { nmtFrame } from '../../canopen/nmt.js';
import { scanNodes } from '../../canopen/scan.js';
import { InputError } from '../../files/errors.js';
import { RigError } from '../../rigs/errors.js';
import { awaitSensor, explainSilence, hasCollision, matchProfile, readIdentity } from '../unit/identify.js';
import { REACTION_MS } from '../unit/node-control.js';
import type { Unit } from '../unit/unit.js';
import type { Lab } from './lab.js';

/** Nothing answers at the node-ID and bit rate that were given. */
export class NoSensor extends RigError {}

/** Finds one sensor and makes sure of its model. Nothing is written to it. */
export class SensorSearch {
  /** It was stopped, and has been made pre-operational so that it answers. */
  wasStopped = false;
  foundAt: Mark = 0;
  /** How far the model was verified. */
  verified = '';

  constructor(
    private readonly lab: Lab,
    private readonly unit: Unit,
  ) {}

  async find({ mayWake = true } = {}): Promise<void> {
    const { lab, unit } = this;
    const { link, fixture, rig } = lab;
    const presence = await awaitSensor(unit, mayWake);
    this.wasStopped = presence === 'was stopped';
    const heard = link.since(0, ({ sent }) => !sent);
    const nodeIds = await scanNodes(link, unit.limits.replyMs);
    this.foundAt = link.mark();
    if (presence === 'silent') {
      const [crash] = fixture.crashes.of(unit);
      throw new NoSensor(
        crash ? `Before any check, ${crash.message}` : explainSilence(unit.nodeId, rig.bus.bitRate, heard, nodeIds),
      );
    }
    fixture.otherNodeIds = nodeIds.filter((nodeId) => nodeId !== unit.nodeId);
    if (await hasCollision(unit))
      throw new RigError(`Two devices answer as node ${unit.nodeId}. Connect one at a time, or use "tiltbench batch".`);
    const { mismatch, verified } = await matchProfile(unit.profile, (address) => unit.probe(address));
    if (mismatch)
      throw new InputError(
        `Node ${unit.nodeId} is not a ${unit.profile.id}: ${mismatch}. Nothing was written to it. "tiltbench scan" names the models that it matches.`,
      );
    this.verified = verified;
  }

  /** For a job that takes a baseline, which must not be what an earlier run has left behind. */
  async findUnchanged(options?: { mayWake?: boolean }): Promise<void> {
    await this.find(options).catch((error: unknown) => {
      if (error instanceof NoSensor) this.lab.refuseUnrecovered(undefined);
      throw error;
    });
    this.lab.refuseUnrecovered(await readIdentity(this.unit));
  }

  /** For a sensor that had to be woken, and that no restore leaves in its NMT state. */
  async stopAgain(): Promise<void> {
    const { link } = this.lab;
    if (!this.wasStopped) return;
    link.resume();
    await link.send(nmtFrame('stop', this.unit.nodeId));
    await link.pause(REACTION_MS);
  }
}
