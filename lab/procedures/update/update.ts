// Stores settings, installs an image, sees what has survived, and restores the sensor.
import { hex } from '../../../canopen/frame.js';
import { Obj, type Value } from '../../../canopen/objects.js';
import { InputError } from '../../../files/errors.js';
import type { Identity } from '../../../record/schema.js';
import type { UPDATE_CHECKS } from '../../../record/update.js';
import { followRestart } from '../../fixture/locate.js';
import { cyclePower } from '../../fixture/restart.js';
import { Skip } from '../../outcomes.js';
import { mayConcern, pendingJournals } from '../../restore/journal.js';
import { changed } from '../../state/findings.js';
import type { Finding } from '../../state/state.js';
import { awaitSensor, identityOf, readIdentity } from '../../unit/identify.js';
import type { Unit } from '../../unit/unit.js';
import { NoSensor, SensorSearch } from '../find-sensor.js';
import type { Lab } from '../lab.js';
import { recoverOn } from '../recovery.js';
import { type Image, install, UpdateFailed, type UpdateMethod, withLoader } from './install.js';
import { type Kept, lostSettings, lostZeroPoints, orReason, restartFromFlash, storeForUpdate } from './kept.js';

const STILL_CHANGED =
  'it still holds the settings that were stored to test the update. The original settings are restored after a successful update';

export class SensorUpdate {
  before: Identity | undefined;
  after: Identity | undefined;
  isInstalled = false;
  /** For each check: what was lost, or why that cannot be said. */
  readonly losses = new Map<keyof typeof UPDATE_CHECKS, string[] | Error>();
  private readonly search: SensorSearch;
  private hasProgram = true;

  constructor(
    private readonly lab: Lab,
    private readonly unit: Unit,
    private readonly method: UpdateMethod,
  ) {
    this.search = new SensorSearch(lab, unit);
  }

  /** Writes nothing. A sensor that an earlier update has left without a program is taken too. */
  async identify(): Promise<void> {
    const { lab, unit, method, search } = this;
    if (method.kind === 'program-download') {
      const state = await withLoader(lab, unit.nodeId, method, async (loader) => {
        await loader.endTransfer();
        await awaitSensor(unit, false);
        return loader.state();
      });
      this.hasProgram = state !== 'stopped' && state !== 'no program';
      if (!this.hasProgram) return this.refuseOtherMaker();
    }
    try {
      await search.find();
    } catch (error) {
      // A programmer has its own cable, and needs no answer on the bus.
      if (!(error instanceof NoSensor && method.kind === 'programmer')) throw error;
      this.hasProgram = false;
      return;
    }
    lab.refuseUnrecovered(await readIdentity(unit));
    this.before = await this.readVersion();
  }

  async perform(image: Image): Promise<void> {
    const { lab, unit, method, losses } = this;
    const { fixture } = lab;
    const kept = await this.prepare();
    const wasAt = unit.nodeId;
    try {
      await install(lab, unit, method, image);
    } catch (error) {
      this.hasProgram = error instanceof UpdateFailed && error.state === 'running';
      throw error;
    }
    [this.isInstalled, this.hasProgram] = [true, false];
    await this.findNewProgram();
    this.hasProgram = true;
    this.after = await this.readVersion();
    const { settings, zeroShifts } = kept;
    losses.set(
      'update-keeps-settings',
      settings instanceof Error ? settings : await orReason(() => lostSettings(unit, settings, wasAt)),
    );
    losses.set(
      'update-keeps-zero-point',
      zeroShifts instanceof Error ? zeroShifts : await orReason(() => lostZeroPoints(fixture, unit, zeroShifts)),
    );
  }

  /** Gives all that keeps the sensor from being restored, after this update or after one that failed before it. */
  async finish(): Promise<Finding[]> {
    const { lab, unit } = this;
    const { rig, restorer, options } = lab;
    await lab.beginTeardown();
    if (restorer.holds(unit)) return this.hasProgram ? restorer.toBaseline(unit) : [changed(STILL_CHANGED)];
    if (!this.after || rig.simulated) return [];
    const identity = await readIdentity(unit);
    const journal = pendingJournals().find((one) =>
      mayConcern(one, rig.description.bus, options.deviceReference, identity),
    );
    return journal ? recoverOn(rig, journal, options) : [];
  }

  private async prepare(): Promise<Kept> {
    const { lab, unit, search } = this;
    if (!this.hasProgram) {
      const reason = new Skip('the sensor was running no firmware before the update', 'model');
      return { settings: reason, zeroShifts: reason };
    }
    await lab.restorer.admit(unit, search.wasStopped, search.foundAt);
    await lab.prepareForRisks(unit);
    await lab.restorer.prepareForRisks(unit, true);
    return storeForUpdate(lab.fixture, unit);
  }

  /** An update that erases the settings may send the sensor back to the factory's node-ID and bit rate. */
  private async findNewProgram(): Promise<void> {
    const { lab, unit } = this;
    const { fixture } = lab;
    const { nodeId, bitRate } = unit.profile.bus;
    if (!lab.restorer.holds(unit)) {
      if (fixture.rig.power) await cyclePower(fixture);
      if ((await awaitSensor(unit)) !== 'silent') return;
    } else {
      if (nodeId !== unit.nodeId) unit.note({ kind: 'may be at', nodeIds: [nodeId] });
      if (bitRate !== unit.home.bitRate) unit.note({ kind: 'may be at', bitRates: [bitRate] });
      const isThere = fixture.rig.power ?? (await followRestart(fixture, unit, lab.link.mark()));
      if (isThere && !(await orReason(() => restartFromFlash(fixture, unit)))) return;
    }
    throw new UpdateFailed('The image is on the sensor, but the new firmware does not start', 'silent');
  }

  private async readVersion(): Promise<Identity> {
    const values = new Map<number, Value | undefined>();
    for (const address of [Obj.vendorId, Obj.productCode, Obj.revision, Obj.serial, Obj.softwareVersion])
      if (this.unit.has(address)) values.set(address, (await this.unit.probe(address)).value);
    return identityOf((address) => values.get(address));
  }

  /** A bootloader has a device type of its own, so only the vendor-ID can be compared. */
  private async refuseOtherMaker(): Promise<void> {
    const { unit } = this;
    const documented = unit.profile.objects.get(Obj.vendorId)?.defaults ?? [];
    const { vendorId } = await readIdentity(unit);
    if (vendorId !== undefined && documented.length > 0 && !documented.includes(vendorId))
      throw new InputError(
        `The bootloader at node ${unit.nodeId} has the vendor-ID ${hex(vendorId, 8)}h, which is not that of a ${unit.profile.id}. Nothing was written to it.`,
      );
  }
}
