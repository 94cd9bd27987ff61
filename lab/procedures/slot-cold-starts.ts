import { nmtFrame } from '../../canopen/nmt.js';
import type { ColdStart } from '../fixture/fixture.js';
import { powerOnly } from '../fixture/restart.js';
import { coldAxisOf, takeColdStart } from '../machine/cold-start.js';
import { Skip } from '../outcomes.js';
import { awaitBoot } from '../unit/node-control.js';
import { applySettings } from '../unit/settings.js';
import { attempt, type Unit } from '../unit/unit.js';
import { TableDoubt } from './bench-check/table-check.js';
import type { Lab } from './lab.js';

/**
 * The units of a fixture all come with one node-ID, and need a reset to take another.
 * So each has its cold start while its slot alone is powered, which costs no power cycle of its own.
 */
export class SlotColdStarts {
  private readonly bySlot = new Map<number, ColdStart[]>();
  private mayMove = true;

  constructor(private readonly lab: Lab) {
    lab.fixture.earlierColdStarts = (unit) => this.of(unit);
  }

  /** For a unit that has just been switched on. A cold start that goes wrong is made once more. */
  async take(unit: Unit, slot: number): Promise<void> {
    const { fixture, restorer } = this.lab;
    const starts: ColdStart[] = [];
    fixture.units = [unit];
    await attempt(
      (async (): Promise<void> => {
        await restorer.readRam(unit);
        starts.push(await this.start(unit));
        if (!starts[0]!.silence && !starts[0]!.mismatch) return;
        await awaitBoot(unit, await powerOnly(fixture, [slot]));
        starts.push(await this.start(unit));
      })(),
    );
    fixture.units = [];
    if (starts.length > 0) this.bySlot.set(slot, starts);
  }

  private async start(unit: Unit): Promise<ColdStart> {
    const { fixture, benchCheck } = this.lab;
    if (this.mayMove)
      await benchCheck.table.confirmZeros().catch((error: unknown) => {
        if (!(error instanceof TableDoubt)) throw error;
        this.mayMove = false;
      });
    const axis = this.mayMove ? coldAxisOf(fixture, unit) : undefined;
    if (axis) await fixture.stage.level();
    const start = await takeColdStart(fixture, unit, axis);
    await unit.link.send(nmtFrame('enter pre-operational', unit.nodeId));
    if (unit.state.ram.written.size > 0) await applySettings(unit, unit.stored);
    return start;
  }

  private of({ slot }: Unit): ColdStart[] | Skip | undefined {
    const { fixture, rig } = this.lab;
    const reason = rig.power?.isManual
      ? 'a lot needs a power switch that tiltbench can work, so a cold start was not tested'
      : fixture.hasTemporaryNodeIds && 'this unit was not powered alone in its slot, so a cold start was not tested';
    return this.bySlot.get(slot ?? 0) ?? (reason ? new Skip(reason, 'rig') : undefined);
  }
}
