import { fromCandump, toCandump } from '../canopen/frame.js';
import {
  isStateReport,
  NmtCommand,
  type NmtCommandName,
  type NmtStateName,
  pollNode,
  stateIn,
} from '../canopen/nmt.js';
import { type Address, type Axis, Obj, type Value } from '../canopen/objects.js';
import { ProtocolError } from '../canopen/sdo.js';
import { findObject } from '../devices/object-names.js';
import { isReadable, type Profile } from '../devices/profile.js';
import { InputError } from '../files/errors.js';
import { parseNodeIds } from '../lab/configure/recipe.js';
import { parseRecipe, readRecipeText } from '../lab/configure/recipe-file.js';
import { followRestart } from '../lab/fixture/locate.js';
import { beginRestart } from '../lab/fixture/restart.js';
import { readAngle } from '../lab/fixture/sampling.js';
import { Inconclusive, Skip } from '../lab/outcomes.js';
import { configureSensor } from '../lab/procedures/configure.js';
import { mayHaveMoved } from '../lab/state/facts.js';
import { permissionsFor, whyNotAllowed } from '../lab/state/permissions.js';
import type { Restart } from '../lab/state/state.js';
import { awaitBoot, command } from '../lab/unit/node-control.js';
import { readDictionary } from '../lab/unit/dictionary.js';
import type { Unit } from '../lab/unit/unit.js';
import { type Configuration, ConfigurationFolder, holdsRecipe } from '../record/configuration.js';
import { Interrupted, RigError } from '../rigs/errors.js';
import type { Bench } from './bench.js';
import { NotRestored, UnknownZero } from './errors.js';
import { inspectObject, readObject, type Reading, writeObject } from './objects.js';
import type { RecipeOptions } from './options.js';
import type { Session } from './session.js';
import { mayBeGuarded, type WatchEvent, watchUnit } from './watch.js';

const sentence = (text: string): string => `${text.charAt(0).toUpperCase()}${text.slice(1).replace(/\.$/, '')}.`;

/** The lab's errors are worded for the verdict of a check. */
function inPlainWords(error: unknown): unknown {
  if (error instanceof Skip) return new InputError(`This was not done: ${error.message}.`);
  if (error instanceof Inconclusive) return new RigError(sentence(error.message));
  return error instanceof ProtocolError
    ? new RigError(`The sensor did not answer as it should: ${error.message}.`)
    : error;
}

function requireAxis(axis: Axis): void {
  if (axis !== 'x' && axis !== 'y') throw new InputError(`The axis is "x" or "y", not "${axis}".`);
}

function requireDuration(durationMs: number): void {
  if (!(durationMs >= 0)) throw new InputError(`A duration is a number of milliseconds from 0 up, not ${durationMs}.`);
}

export class OpenBench implements Bench {
  readonly profile: Profile;
  readonly simulated: boolean;
  private readonly running = new Set<Promise<unknown>>();
  private readonly queues = {
    sensor: Promise.resolve() as Promise<unknown>,
    table: Promise.resolve() as Promise<unknown>,
  };
  private isClosed = false;
  /** How the sensor shows its state. It is kept, since a stopped sensor cannot be asked. */
  private errorControl = { heartbeatMs: 0, mayBeGuarded: false };

  constructor(
    private session: Session,
    private readonly isTableAtZero: boolean,
  ) {
    this.profile = session.options.profile;
    this.simulated = session.lab.rig.simulated;
  }

  /** A sensor that is to be restored gives its baseline before anything else is done. */
  async begin(): Promise<void> {
    const { restores, hasSensor } = this.session.options;
    if (restores && hasSensor) await this.withSensor(async () => {});
  }

  get nodeId(): number {
    return this.session.unit.nodeId;
  }

  read(object: string): Promise<Value> {
    return this.withObject(object, readObject);
  }

  inspect(object: string): Promise<Reading> {
    return this.withObject(object, inspectObject);
  }

  inspectAll(): Promise<Reading[]> {
    return this.withSensor(async (unit) => {
      const readings: Reading[] = [];
      for (const entry of unit.entries())
        if (isReadable(entry) && unit.has(entry.address)) readings.push(await inspectObject(unit, entry.address));
      return readings;
    });
  }

  write(object: string, value: number | string | boolean): Promise<Value> {
    return this.withObject(object, (unit, address) => writeObject(unit, this.session.options.allowed, address, value));
  }

  readAngle(axis: Axis): Promise<number> {
    return this.withSensor((unit) => (requireAxis(axis), readAngle(this.session.lab.fixture, unit, axis)));
  }

  tiltTo(axis: Axis, angleDeg: number): Promise<void> {
    return this.track('table', async () => {
      requireAxis(axis);
      const { fixture, benchCheck } = this.session.lab;
      const [belowDeg, aboveDeg] = fixture.stage.roomDeg(axis);
      if (!(typeof angleDeg === 'number' && angleDeg >= -belowDeg && angleDeg <= aboveDeg))
        throw new InputError(`The table tilts this axis from ${-belowDeg}° to ${aboveDeg}°, and not to ${angleDeg}°.`);
      if (benchCheck.table.needsZero && !this.isTableAtZero) await this.confirmZero();
      await (this.session.options.restores
        ? fixture.stage.tilt(axis, angleDeg)
        : fixture.stage.tiltOnly(axis, angleDeg));
    });
  }

  nmt(name: NmtCommandName): Promise<void> {
    return this.withSensor(async (unit) => {
      if (!Object.hasOwn(NmtCommand, name))
        throw new InputError(`The NMT commands are "${Object.keys(NmtCommand).join('", "')}".`);
      if (name === 'reset node' || name === 'reset communication') return this.restart(unit, name);
      await this.readErrorControl(unit);
      this.session.isStateSet = true;
      await command(unit, name);
    });
  }

  nmtState(): Promise<NmtStateName | undefined> {
    return this.withSensor(async (unit) => {
      const { link, nodeId, limits } = unit;
      const { heartbeatMs, mayBeGuarded } = await this.readErrorControl(unit);
      const report = mayBeGuarded
        ? await pollNode(link, nodeId, limits.replyMs)
        : heartbeatMs > 0 && (await link.waitFor(isStateReport(nodeId), heartbeatMs + limits.replyMs));
      return report ? stateIn(report) : undefined;
    });
  }

  setPower(isOn: boolean, slot?: number): Promise<void> {
    return this.track('sensor', () => this.session.setPower(isOn, slot));
  }

  cyclePower(): Promise<void> {
    return this.withSensor((unit) => this.restart(unit, 'power cycle'));
  }

  send(text: string, listenMs = 0): Promise<string[]> {
    return this.withSensor(async ({ link }) => {
      requireDuration(listenMs);
      if (!/^[0-7][0-9a-f]{2}#(r[0-8]?|([0-9a-f]{2}){0,8})$/i.test(text))
        throw new InputError(`"${text}" is not a frame such as 080# or 605#4000100000000000.`);
      const mark = await link.send(fromCandump(text.toUpperCase()));
      return (await link.collect(({ sent, error }) => !sent && !error, listenMs, mark)).map(toCandump);
    });
  }

  watch(durationMs: number, onEvent: (event: WatchEvent) => void): Promise<void> {
    return this.withSensor((unit) => (requireDuration(durationMs), watchUnit(unit, durationMs, onEvent)));
  }

  wait(durationMs: number): Promise<void> {
    return this.track(undefined, async () => (requireDuration(durationMs), this.session.lab.link.pause(durationMs)));
  }

  nowMs(): number {
    return this.session.lab.fixture.nowMs();
  }

  configure(
    recipePath: string,
    { mode = 'configure', nodeIds, serial, asDelivered, out }: RecipeOptions = {},
  ): Promise<Configuration> {
    return this.track('sensor', async () => {
      const {
        options,
        lab: { rig },
        unit,
      } = this.session;
      const recipe = parseRecipe(readRecipeText(recipePath), this.profile);
      if (nodeIds) recipe.nodeIds = parseNodeIds(nodeIds.join());
      const records = out === undefined ? undefined : new ConfigurationFolder(out);
      const problems = await this.session.release();
      let { nodeId } = unit.home;
      try {
        if (problems.length > 0) throw new NotRestored(problems);
        const result = await configureSensor(rig, {
          ...options,
          nodeId,
          recipe,
          mode,
          serial,
          records,
          asDelivered: asDelivered ?? options.asDelivered,
        });
        nodeId = (holdsRecipe(result) ? result.after : result.before)?.nodeId ?? nodeId;
        return result;
      } finally {
        this.session = this.session.next(nodeId);
      }
    });
  }

  /** Ends what is still running, and gives what keeps the sensor from being restored. */
  async close(): Promise<string[]> {
    this.isClosed = true;
    if (this.running.size > 0) this.session.interrupt();
    await Promise.allSettled(this.running);
    return this.session.end();
  }

  private async confirmZero(): Promise<void> {
    const { options, lab } = this.session;
    if (!options.hasSensor)
      throw new UnknownZero(
        'The table has no home switch, so its controller counts from where it stood when it started. Nothing was moved. If you see that the table stands at its zero, add --at-zero.',
      );
    await this.withSensor(async (unit) => {
      // The comparison has to know whether the sensor is inverted or has a zero point.
      if (!options.restores) unit.note({ kind: 'known state', settings: await readDictionary(unit) });
      await lab.benchCheck.table.confirmZeros();
    });
  }

  private async readErrorControl(unit: Unit): Promise<OpenBench['errorControl']> {
    if (unit.state.contact.nmt !== 'stopped')
      this.errorControl = {
        heartbeatMs: await unit.setting(Obj.producerHeartbeat),
        mayBeGuarded: await mayBeGuarded(unit),
      };
    return this.errorControl;
  }

  private async restart(unit: Unit, how: Restart): Promise<void> {
    const { fixture } = this.session.lab;
    const reason = whyNotAllowed(
      'This sensor stores by itself, so a restart',
      permissionsFor(unit.state, { kind: 'restart', how }),
      fixture.options.allowed,
    );
    if (reason) throw new InputError(`${reason}.`);
    this.session.isStateSet = true;
    const mark = await beginRestart(fixture, unit, how);
    const isBack = !mayHaveMoved(unit.state) && (await awaitBoot(unit, mark));
    if (!isBack && !(await followRestart(fixture, unit, mark)))
      throw new RigError(
        `Node ${unit.nodeId} does not answer after the ${how === 'power cycle' ? how : 'reset'}. If it has a new node-ID or bit rate, "tiltbench scan" finds it.`,
      );
  }

  private withObject<T>(object: string, use: (unit: Unit, address: Address) => Promise<T>): Promise<T> {
    return this.track('sensor', async () => {
      const address = findObject(this.profile, String(object));
      return use(await this.session.sensor(), address);
    });
  }

  private withSensor<T>(use: (unit: Unit) => Promise<T>): Promise<T> {
    return this.track('sensor', async () => use(await this.session.sensor()));
  }

  private async track<T>(queue: keyof OpenBench['queues'] | undefined, work: () => Promise<T>): Promise<T> {
    const result = (queue ? this.queues[queue] : Promise.resolve()).then(() => {
      if (this.isClosed) throw new Interrupted('This bench is closed. Await each of its calls inside the callback.');
      return work();
    });
    if (queue) this.queues[queue] = result.catch(() => {});
    this.running.add(result);
    try {
      return await result;
    } catch (error) {
      throw inPlainWords(error);
    } finally {
      this.running.delete(result);
    }
  }
}
