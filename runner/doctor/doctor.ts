import { Link } from '../../canopen/link.js';
import type { Axis } from '../../canopen/objects.js';
import { InputError } from '../../files/errors.js';
import { pendingJournals } from '../../lab/restore/journal.js';
import { Fixture } from '../../lab/fixture/fixture.js';
import { DEFAULT_LIMITS } from '../../lab/limits.js';
import type { Unit } from '../../lab/unit/unit.js';
import { roundTo } from '../../metrology/statistics.js';
import { Interrupted, RigError } from '../../rigs/errors.js';
import { describeConnection, Hardware, type PartName } from '../../rigs/hardware.js';
import type { Table } from '../../rigs/rig.js';
import { examineBus } from './bus.js';
import type { Diagnosis, DoctorOptions } from './diagnosis.js';
import { tryRoom } from './room.js';
import { trySwitch, tryTable, withOneUnit } from './trials.js';

const USUAL_BIT_RATE = 125000;

/** Tries each part apart, so that one that is broken does not hide the others. */
class Doctor {
  private readonly hardware: Hardware;
  private link: Link | undefined;

  constructor(private readonly options: DoctorOptions) {
    const { file, profile, operator, signal, say } = options;
    const usualBitRate = profile?.bus.bitRate ?? USUAL_BIT_RATE;
    this.hardware = new Hardware(file, { usualBitRate, operator, prompt: false, signal, say });
  }

  async run(): Promise<void> {
    const { hardware, options } = this;
    const stop = (): void => {
      this.link?.interrupt(new Interrupted('The doctor was interrupted.'));
      void hardware.parts.table?.stop().catch(() => {});
    };
    options.signal?.addEventListener('abort', stop);
    try {
      await this.examineAll();
    } finally {
      options.signal?.removeEventListener('abort', stop);
      if (options.signal?.aborted) await hardware.parts.table?.stop().catch(() => {});
      await hardware.close();
    }
  }

  private async examineAll(): Promise<void> {
    const { file } = this.options;
    const { parts, clock } = this.hardware;
    if (await this.open('bus'))
      this.report('bus', 'ok', `${describeConnection(file.bus)} is open at ${parts.bus!.bitRate / 1000} kbit/s.`);
    if (await this.open('power'))
      this.report('power', 'ok', `${describeConnection(file.power!)} is open and switched on.`);
    if (!file.power)
      this.report(
        'power',
        'limited',
        'there is no power switch, so checks that cycle the power will be skipped. Add one, or run with --prompt.',
      );
    const link = (this.link = parts.bus && new Link(parts.bus, clock));
    const unit = link && (await this.attempt('bus', () => examineBus(link, this.options)));
    if (await this.open('table')) await this.attempt('table', () => this.examineTable(parts.table!));
    if (!file.table)
      this.report('table', 'limited', 'there is no table, so checks that tilt the sensor will be skipped.');
    await this.examineInstruments();
    for (const name of ['bus', 'table', 'power'] as const)
      for (const advice of parts[name]?.advice ?? []) this.report(name, 'limited', advice);
    const journals = pendingJournals().filter(({ data }) => data.bus === describeConnection(file.bus));
    for (const { data } of journals)
      this.report('journal', 'broken', `a run was cut off at ${data.startedAt}. Run "tiltbench recover".`);
    if (journals.length === 0) await this.tryParts(unit);
  }

  private async tryParts(unit: Unit | undefined): Promise<void> {
    const { configs, parts } = this.hardware;
    const options = {
      limits: DEFAULT_LIMITS,
      asDelivered: false,
      likeSettings: false,
      expectedFirmware: undefined,
      allowed: new Set<never>(),
    };
    const fixture = unit && Object.assign(new Fixture(this.hardware.rig(), unit.link, options), { units: [unit] });
    const { signal, say = (): void => {}, file } = this.options;
    if (fixture && unit.profile.axes.x)
      await this.attempt('room', async () => {
        const { profile, nodeId } = unit;
        const lab = { ...options, profile, deviceReference: file.device ?? profile.id, signal, say };
        this.options.report({
          part: 'room',
          ...(await withOneUnit(fixture, unit, () => tryRoom(fixture.rig, nodeId, lab))),
        });
      });
    for (const [name, trial] of [
      ['table', tryTable],
      ['power', trySwitch],
    ] as const) {
      if (!parts[name]) continue;
      const isByHand = configs[name]!.driver === 'manual' || (name === 'table' && parts.instrument?.isTyped);
      if (!fixture) this.report(name, 'limited', 'it cannot be tried without a sensor of a known model.');
      else if (isByHand && !this.options.prompt)
        this.report(name, 'limited', 'an operator is needed to try it, so add --prompt.');
      else await this.attempt(name, async () => this.options.report({ part: name, ...(await trial(fixture, unit)) }));
    }
  }

  private async examineTable(table: Table): Promise<void> {
    const { reference } = this.options.file;
    const places: string[] = [];
    let [slowestMs, isOutside] = [0, false];
    for (const axis of Object.keys(table.travel) as Axis[]) {
      const [{ angleDeg, timeMs }, { minDeg, maxDeg }] = [await table.position(axis), table.travel[axis]!];
      const shownDeg = roundTo(angleDeg, 3);
      const isWithin = shownDeg >= minDeg && shownDeg <= maxDeg;
      isOutside ||= !isWithin;
      slowestMs = Math.max(slowestMs, 2 * (this.hardware.clock.nowMs() - timeMs));
      places.push(
        `${axis} is at ${shownDeg}° ${isWithin ? 'within' : 'and so outside its limits of'} ${minDeg}° to ${maxDeg}°`,
      );
    }
    const warning = isOutside ? ' Homing ignores the limits, so make sure that the cables are long enough.' : '';
    this.report(
      'table',
      isOutside ? 'limited' : 'ok',
      `${places.join(', and ')}. A position report takes ${roundTo(slowestMs, 1)} ms.${warning}`,
    );
    const unmeasured = (Object.keys(table.travel) as Axis[]).filter((axis) => !reference.instrument?.axes[axis]);
    if (reference.accuracyDeg === undefined && unmeasured.length > 0)
      this.report(
        'table',
        'limited',
        'its accuracy is not stated, so accuracy will be inconclusive. Set reference.accuracyDeg in the rig file.',
      );
  }

  /** The chamber is only read. */
  private async examineInstruments(): Promise<void> {
    const { parts, configs } = this.hardware;
    if ((parts.bus ?? configs.instrument?.driver !== 'canopen') && (await this.open('instrument', 'reference')))
      await this.attempt('reference', async () => {
        const instrument = parts.instrument!;
        const readings: string[] = [];
        for (const axis of instrument.isTyped ? [] : instrument.axes)
          readings.push(`${axis} reads ${roundTo((await instrument.read(axis)).angleDeg, 4)}°`);
        this.report('reference', 'ok', `${readings.join(', and ') || 'its readings will be asked for'}.`);
        if (instrument.accuracyDeg === undefined)
          this.report(
            'reference',
            'limited',
            'its accuracy is not stated, so accuracy will be inconclusive. Set reference.instrument.accuracyDeg.',
          );
      });
    if (await this.open('shaker')) this.report('shaker', 'ok', 'it is open, and was not driven.');
    for (const name of ['thermometer', 'chamber'] as const) {
      if (!(await this.open(name))) continue;
      const thermometer = name === 'chamber' ? parts.chamber!.ownThermometer : parts.thermometer;
      await this.attempt(name, async () => {
        const isAsked = thermometer && !thermometer.isTyped;
        this.report(
          name,
          'ok',
          isAsked
            ? `it reads ${roundTo(await thermometer.read(), 1)} °C.`
            : 'tiltbench cannot read its temperature automatically.',
        );
      });
    }
  }

  private async open(name: PartName, part: string = name): Promise<boolean> {
    if (this.hardware.configs[name]) await this.attempt(part, () => this.hardware.open(name));
    return this.hardware.parts[name] !== undefined;
  }

  private async attempt<T>(part: string, work: () => Promise<T>): Promise<T | undefined> {
    const { signal } = this.options;
    try {
      if (signal?.aborted) throw new Interrupted('The doctor was interrupted.');
      return await work();
    } catch (error) {
      if (signal?.aborted) throw error instanceof Interrupted ? error : new Interrupted('The doctor was interrupted.');
      if (!(error instanceof RigError || error instanceof InputError)) throw error;
      return void this.report(part, 'broken', error.message);
    }
  }

  private report(part: string, state: Diagnosis['state'], message: string): void {
    this.options.report({ part, state, message });
  }
}

export function diagnose(options: DoctorOptions): Promise<void> {
  return new Doctor(options).run();
}
