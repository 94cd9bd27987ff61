import { InputError } from '../files/errors.js';
import { historiesOf, inSample, isConfigured, labelOf, serialKey } from '../record/lot.js';
import type { Lot, RunRecord, UnitRecord } from '../record/schema.js';
import { certificatePath, replacedPath } from '../reports/lot/certificate.js';
import type { LotSetup } from '../runner/batch/lot-folder.js';
import { simulatedSerials } from '../runner/batch/simulated-units.js';

export interface Result {
  unit: UnitRecord;
  /** Within the lot's folder. */
  certificate: string;
  /** The tests that this one has replaced. */
  earlier: { unit: UnitRecord; certificate: string }[];
}

const byKey = (serials: readonly string[]): Map<string, string> =>
  new Map(serials.map((serial) => [serialKey(serial), serial]));

/** The lot that is being worked on, as its record stands. It knows which units belong on the bench. */
export class OpenLot {
  /** Each unit's latest. */
  readonly results: Result[];
  /** The serial numbers that the plan needs tested, where it names them. */
  readonly wanted: string[] | undefined;
  private readonly listed: Map<string, string> | undefined;
  private readonly simulated: Set<string> | undefined;

  constructor(
    readonly name: string,
    readonly setup: LotSetup,
    readonly record: RunRecord | undefined,
  ) {
    const { lot, simulation } = setup;
    this.results = historiesOf(record?.units ?? []).map(({ latest, earlier }, position) => ({
      unit: latest,
      certificate: certificatePath(latest, position),
      earlier: earlier.map((unit) => ({ unit, certificate: replacedPath(unit, position) })),
    }));
    this.listed = lot.listed && byKey(lot.listed);
    this.simulated = simulation && new Set(simulatedSerials(simulation));
    this.wanted = lot.drawn ?? (this.listed ? [...this.listed.values()] : this.simulated && [...this.simulated]);
  }

  get lot(): Lot {
    return this.record?.lot ?? this.setup.lot;
  }

  /** The units that count towards the decision. */
  get sample(): UnitRecord[] {
    return inSample(
      this.lot,
      this.results.map(({ unit }) => unit),
    );
  }

  /** The wanted units that have no verdict yet. */
  get waiting(): string[] {
    const judged = this.sample.filter(({ verdict }) => verdict !== 'inconclusive');
    const keys = new Set(judged.map((unit) => serialKey(labelOf(unit))));
    return this.wanted?.filter((serial) => !keys.has(serialKey(serial))) ?? [];
  }

  resultOf(serial: string): Result | undefined {
    return this.results.findLast(({ unit }) => serialKey(labelOf(unit)) === serialKey(serial));
  }

  slotOnNote(serial: string): number | undefined {
    return this.setup.slots?.[this.setup.lot.listed?.indexOf(serial) ?? -1] ?? undefined;
  }

  /** Gives the serial number as the delivery note spells it, or says why the unit stays off the bench. */
  admit(scanned: string, mayRetest: boolean): string {
    const key = serialKey(scanned);
    const serial = this.listed?.get(key) ?? scanned;
    const { drawn } = this.setup.lot;
    if (this.listed && !this.listed.has(key))
      throw new InputError(`${serial} is not on the delivery note. Check the label, and set the unit aside.`);
    if (this.simulated && !this.simulated.has(key))
      throw new InputError(
        `${serial} is not a unit of this simulated lot. Its units are ${[...this.simulated][0]} to ${[...this.simulated].at(-1)}.`,
      );
    if (drawn && !byKey(drawn).has(key))
      throw new InputError(
        `${serial} was not drawn for the sample. Return it to the lot, and take a unit from the list of units to test.`,
      );
    const earlier = this.resultOf(serial)?.unit;
    if (earlier && isConfigured(earlier))
      throw new InputError(`${serial} has passed and is configured, so it cannot be tested as a new unit again.`);
    const verdict = earlier?.verdict;
    if (!mayRetest && (verdict === 'pass' || verdict === 'fail'))
      throw new InputError(
        `${serial} has already been tested, and ${verdict}ed. To test it again, switch on Retest first.`,
      );
    return serial;
  }
}
