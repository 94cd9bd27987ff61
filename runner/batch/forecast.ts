// How long a load will take, from an earlier one of its lot, or else from a simulated one.
import type { RunRecord, UnitRecord } from '../../record/schema.js';
import type { JobOptions } from '../run/recorder.js';
import type { Suite } from '../suite/suite.js';
import type { LotSetup } from './lot-folder.js';
import type { SimulatedBench } from './lot.js';
import { readLoads } from './sequence.js';
import { simulateLot } from './simulate.js';

/** The bench time that is left as a step begins, and what will be left when it ends. */
export interface TimeLeft {
  nowS: number;
  afterS: number;
}

/** The first unit of a load waits for all that the units share, and the second shows what each further one adds. */
export const UNITS_TO_LEARN_FROM = 2;

const startsOf = ({ checks }: UnitRecord): number[] => checks.flatMap(({ startSeconds }) => startSeconds ?? []);
const endOf = ({ checks }: UnitRecord): number =>
  Math.max(0, ...checks.map(({ startSeconds = 0, benchSeconds = 0 }) => startSeconds + benchSeconds));

export class Forecast {
  /** What each further unit adds after the warm-up, and what it takes during it. */
  readonly furtherUnitS: number;
  private readonly coldUnitS: number;
  /** When the checks end that all units get during the warm-up. */
  private readonly coldEndS: number;

  constructor(
    private readonly like: RunRecord,
    private readonly unitCount: number,
  ) {
    const [first, last] = [like.units[0]!, like.units.at(-1)!];
    const others = Math.max(1, like.units.length - 1);
    const [firstStartS, lastStartS] = [Math.min(...startsOf(first)), Math.min(...startsOf(last))];
    const hasColdPass = lastStartS > firstStartS && lastStartS < endOf(first);
    this.furtherUnitS = (endOf(last) - endOf(first)) / others;
    this.coldUnitS = hasColdPass ? (lastStartS - firstStartS) / others : 0;
    this.coldEndS = hasColdPass ? Math.min(...startsOf(first).filter((startS) => startS > lastStartS)) : 0;
  }

  get totalS(): number {
    return this.like.benchSeconds + this.moreUnits * this.furtherUnitS + this.beyondWarmUpS;
  }

  private get moreUnits(): number {
    return this.unitCount - this.like.units.length;
  }

  private get beyondWarmUpS(): number {
    return Math.max(0, this.unitCount * this.coldUnitS - this.like.warmUpSeconds);
  }

  /** Before the first check. */
  atStart(): TimeLeft {
    return { nowS: this.totalS, afterS: this.totalS - Math.min(this.totalS, ...startsOf(this.like.units[0]!)) };
  }

  /** As this check begins for the unit at this place in the load, counted from 0. */
  at(place: number, checkId: string): TimeLeft | undefined {
    const model = Math.min(place, this.like.units.length - 1, 1);
    const unit = this.like.units[model]!;
    const startS = unit.checks.find(({ id }) => id === checkId)?.startSeconds;
    if (startS === undefined) return undefined;
    const nextS = Math.min(endOf(unit), ...this.like.units.flatMap(startsOf).filter((otherS) => otherS > startS));
    const delayS = (timeS: number): number => {
      if (timeS < this.coldEndS) return (place - model) * this.coldUnitS;
      return timeS === this.coldEndS
        ? this.moreUnits * this.coldUnitS
        : this.beyondWarmUpS + (place - model) * this.furtherUnitS;
    };
    const leftAt = (timeS: number): number => Math.max(0, this.totalS - timeS - delayS(timeS));
    return { nowS: leftAt(startS), afterS: leftAt(nextS) };
  }
}

export async function forecastLoad(
  { folder, setup, suite, job }: { folder: string; setup: LotSetup; suite: Suite; job: JobOptions },
  unitCount: number,
  { build, adapt }: SimulatedBench,
): Promise<Forecast | undefined> {
  const count = Math.min(unitCount, UNITS_TO_LEARN_FROM);
  const isTypical = ({ complete, units }: RunRecord): boolean =>
    complete && units.length >= count && units.every((unit) => startsOf(unit).length > 0);
  let like = readLoads(folder)
    .flatMap(({ record }) => record ?? [])
    .findLast(isTypical);
  // A user's own steps may act on the real world, so they are not rehearsed.
  if (!like && setup.features.length === 0) {
    const { profile, limits, allowed, signal } = job;
    const units = Array.from({ length: count }, () => []);
    const lot = { units, checks: setup.checks, limits, allowed, signal, build };
    like = await simulateLot(profile, suite, { ...lot, adapt });
    // Where only an operator can tell the units apart, by connecting one after another, switches play that part.
    if (adapt && count > 1 && !isTypical(like))
      like = await simulateLot(profile, suite, { ...lot, adapt: (rig) => ({ ...adapt(rig), power: rig.power }) });
  }
  return like && isTypical(like) ? new Forecast(like, unitCount) : undefined;
}
