import { describeError } from '../../files/errors.js';
import type { Seat } from '../../lab/procedures/separate.js';
import type { Finding } from '../../lab/state/state.js';
import type { Unit } from '../../lab/unit/unit.js';
import { judgeFinding } from '../../record/judge/findings.js';
import { judgedInLot, serialKey } from '../../record/lot.js';
import type { Check, Lot, RunRecord, UnitRecord } from '../../record/schema.js';
import { writeRecord } from '../../record/store.js';
import { describeRestoration } from '../../record/verdicts.js';
import { Interrupted } from '../../rigs/errors.js';
import { factsOf } from '../run/facts.js';
import type { EarlyEnd, Recorder } from '../run/recorder.js';
import { restorationRecord, rigRecord, unitRecord } from '../run/unit-record.js';
import type { UnitSession } from '../suite/session.js';
import type { Selection } from '../suite/suite.js';

export interface RecordOptions {
  lot: Lot;
  folder: { name: string; path: string; follows: string[] };
  selection: Selection;
  deliveredNodeId: number;
  /** The loaded slots, where each has a power switch of its own. */
  slots: number[] | undefined;
  /** What the inspector or the list says is in each slot. */
  slotLabels: Map<number, string>;
  slotLabelSource: string;
  /** Every unit of `slotLabels` is known to be in the fixture. */
  areAllLoaded?: boolean;
  /** The serial numbers of the list, as it spells them, by their key. */
  listed: Map<string, string>;
  onUnit: (unit: UnitRecord) => void;
}

const DEFECT_TITLES: Record<NonNullable<Seat['defect']>['id'] | 'unit-unique', string> = {
  'unit-responds': 'The unit answers',
  'unit-quiet': 'The unit leaves the bus free',
  'unit-model': 'The unit is the model ordered',
  'unit-alone': 'The unit has its node-ID to itself',
  'unit-unique': 'The serial number is unique',
};

export function defectCheck(id: keyof typeof DEFECT_TITLES, message: string): Check {
  // Nothing is judged through a collision, not even the collision.
  return {
    id,
    title: DEFECT_TITLES[id],
    tags: ['@acceptance', ...(id === 'unit-model' || id === 'unit-unique' ? ['@claim:identity'] : [])],
    source: "tiltbench's own method",
    ...judgeFinding({ subject: id === 'unit-alone' ? 'other-sender' : 'unit' }),
    message,
  };
}

/** What one load has found of each unit, and what each is called. */
export class LoadRecords {
  seats: Seat[] = [];
  /** How the units were told apart. */
  method = '';
  private readonly records = new Map<Seat, UnitRecord>();
  private readonly findings = new Map<Seat, Finding[]>();

  constructor(
    private readonly recorder: Recorder,
    private readonly options: RecordOptions,
  ) {}

  /** Adds the unit to the load's record on disk, so that a later kill does not lose it. */
  finish(seat: Seat, unit: Unit, session: UnitSession | undefined): void {
    const { options } = this;
    const { lab } = this.recorder;
    const isFinished = !session?.abort;
    const common = unitRecord(unit, session, isFinished);
    const hasTwin =
      seat.serial !== undefined && this.seats.some((other) => other !== seat && other.serial === seat.serial);
    const defects = [
      ...(seat.defect ? [defectCheck(seat.defect.id, seat.defect.message)] : []),
      ...(hasTwin
        ? [defectCheck('unit-unique', `another unit of this load also has the serial number ${seat.serial}`)]
        : []),
    ];
    const label = this.labelOf(seat);
    const found: UnitRecord = {
      ...common,
      nodeId: options.deliveredNodeId,
      identity: { ...common.identity, serial: seat.serial ?? this.scannedIn(seat.slot) ?? null },
      checks: [...defects, ...common.checks.map((check) => ({ ...check, steps: undefined }))],
      series: common.series?.filter(({ id }) => /^(sweep|scan)\./.test(id)),
      facts: this.records.size === 0 ? factsOf(lab.options.profile) : undefined,
      label,
      ...this.slotOf(seat),
      load: options.folder.name,
      station: options.lot.station,
      operator: options.lot.operator,
      rig: rigRecord(lab.fixture, lab.rig.bus.bitRate),
      testedAt: isFinished ? new Date().toISOString() : undefined,
    };
    const record = judgedInLot(found, options.lot, isFinished);
    this.records.set(seat, record);
    this.save(false);
    if (isFinished) options.onUnit(record);
  }

  noteReturn(seat: Seat, findings: Finding[], flashWrites = 0): void {
    const all = [...(this.findings.get(seat) ?? []), ...findings];
    this.findings.set(seat, all);
    const record = this.records.get(seat);
    if (!record) return;
    this.records.set(seat, { ...record, flashWrites: record.flashWrites + flashWrites, ...restorationRecord(all) });
  }

  noteConfiguration(seat: Seat, configuration: UnitRecord['configuration']): void {
    this.records.set(seat, { ...this.records.get(seat)!, configuration });
    this.save(false);
  }

  /** For a defect that shows after the unit is finished. */
  noteDefect(seat: Seat, { id, message }: NonNullable<Seat['defect']>): void {
    const record = this.records.get(seat);
    if (!record) return;
    const checks = [defectCheck(id, message), ...record.checks];
    this.records.set(seat, judgedInLot({ ...record, checks }, this.options.lot));
  }

  hasPassed(seat: Seat): boolean {
    return this.records.get(seat)?.verdict === 'pass';
  }

  save(complete: boolean, earlyEnd?: EarlyEnd): RunRecord {
    const { options } = this;
    const lot = { ...options.lot, listed: undefined, note: undefined, separation: this.method ? [this.method] : [] };
    const record = {
      ...this.recorder.record([...this.records.values()], complete, earlyEnd),
      tags: options.selection.tags,
      lot,
    };
    this.recorder.flushLogs();
    writeRecord(options.folder.path, record, { durable: !this.recorder.lab.rig.simulated });
    return record;
  }

  /** An unfinished unit is in no report, so what became of it is told here. */
  describeFailure(failure: unknown, restoreTrouble: unknown): EarlyEnd {
    const leftovers = [...this.findings]
      .filter(([seat, findings]) => findings.length > 0 && this.records.get(seat)?.testedAt === undefined)
      .map(
        ([seat, findings]) =>
          `Keep unit ${this.labelOf(seat)} apart. ${describeRestoration(restorationRecord(findings))}`,
      );
    if (restoreTrouble !== undefined && restoreTrouble !== failure)
      leftovers.push(`The sensors may not have been restored: ${describeError(restoreTrouble)}`);
    return leftovers.length === 0
      ? { error: describeError(failure), interrupted: failure instanceof Interrupted }
      : { error: `${describeError(failure).replace(/\.$/, '')}. ${leftovers.join(' ')}` };
  }

  private scannedIn(slot: number | undefined): string | undefined {
    const { slotLabels, areAllLoaded } = this.options;
    return slotLabels.get(slot ?? (areAllLoaded ? Math.min(...slotLabels.keys()) : 1));
  }

  labelOf({ serial, slot }: Seat): string {
    const { listed, folder } = this.options;
    const named = serial === undefined ? this.scannedIn(slot) : String(serial);
    return named === undefined ? `load ${folder.name} slot ${slot ?? '?'}` : (listed.get(serialKey(named)) ?? named);
  }

  slotOf(seat: Seat): Pick<UnitRecord, 'slot' | 'slotBy'> {
    const { slots, slotLabels, slotLabelSource } = this.options;
    if (seat.slot !== undefined)
      return { slot: seat.slot, slotBy: slots ? 'powering the slot alone' : 'the order of connection' };
    const slot = [...slotLabels].find(([, label]) => serialKey(label) === serialKey(this.labelOf(seat)))?.[0];
    return slot === undefined
      ? { slotBy: 'not known: go by the serial number on the housing' }
      : { slot, slotBy: slotLabelSource };
  }
}
