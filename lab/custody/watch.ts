import { ERROR_RESET, parseEmergency } from '../../canopen/emcy.js';
import { CobId, type TimedFrame } from '../../canopen/frame.js';
import { isBootUp } from '../../canopen/nmt.js';
import type { Address } from '../../canopen/objects.js';
import { abortCodeIn, addressIn } from '../../canopen/sdo.js';
import type { Setup } from '../../record/judge/attempt.js';
import type { Restart } from '../unit/node-control.js';
import type { Unit } from '../unit/unit.js';
import { type Changes, noChanges } from './changes.js';

const QUICKEST_SWAP_MS = 2000;

/** What the guard knows of one unit. A change counts from when it is sent, and its undoing only from when that is seen. */
export class Watch {
  changes: Changes = noChanges();
  flashWrites = 0;
  /** Why RAM must not reach flash before the sensor has been reset. */
  unstorable: string | undefined;
  /** Why a reset could leave it where no adapter finds it. */
  unresettable: string | undefined;
  /** It was told to stop, and so owes no answer. */
  isStopped = false;
  /** The last Reset Node or power cycle. Each is a new object. */
  lastRestart: { since: Setup['since'] } = { since: 'power-on' };
  /** Its errors were ended by writes, and it has not been reset since. */
  keepsErrorTraces = false;
  /** Its last EMCY was no error reset. */
  hasOpenError = false;
  /** Since it was seen to restart, it has only been read, started and stopped. So its RAM shows its flash. */
  isFresh = false;
  private lastHeardMs: number;
  private awaitedRestart: Restart | undefined;
  private lastWrite: { address: Address; takeBack: () => void } | undefined;

  constructor(private readonly unit: Unit) {
    this.lastHeardMs = unit.link.clock.nowMs();
  }

  /** A sensor that has not been heard for a while may have been exchanged without a request going unanswered. */
  noteSign({ isHeard }: { isHeard: boolean }): void {
    const nowMs = this.unit.link.clock.nowMs();
    if (nowMs - this.lastHeardMs > QUICKEST_SWAP_MS) this.unit.isContactInDoubt = true;
    if (isHeard) this.lastHeardMs = nowMs;
  }

  get awaitsBootUp(): boolean {
    return this.awaitedRestart !== undefined;
  }

  expect(restart: Restart): void {
    this.changes.wasReset = true;
    this.awaitedRestart = restart;
    // A node that is deaf once stopped has not failed to boot.
    if (this.isStopped) this.unit.hangs.noteSilence();
    this.isStopped = false;
    this.unit.hangs.noteRestart(restart === 'power cycle' ? restart : `${restart} command`);
    if (restart !== 'reset communication')
      this.lastRestart = { since: restart === 'power cycle' ? 'power-on' : 'reset' };
    if (restart !== 'power cycle') return;
    this.unit.isContactInDoubt = true;
    this.unresettable = undefined;
    if (this.unit.bootsSilently) this.unstorable = undefined;
  }

  /** For a write that should be refused: `takeBack` runs if it is. */
  ifRefused(address: Address, takeBack: () => void): void {
    this.lastWrite = { address, takeBack };
  }

  forgetLastWrite(): void {
    this.lastWrite = undefined;
  }

  hear(frame: TimedFrame): void {
    const { unit, lastWrite } = this;
    if (frame.id > CobId.errorControl) {
      if ([unit.nodeId, ...unit.possibleNodeIds].some((nodeId) => isBootUp(nodeId)(frame))) this.noteBootUp();
    } else if (frame.id === CobId.emcy + unit.nodeId) this.noteEmergency(parseEmergency(frame).code);
    else if (lastWrite && unit.sdo.isReply(frame) && addressIn(frame.data) === lastWrite.address) {
      if (abortCodeIn(frame.data) !== undefined) lastWrite.takeBack();
      this.lastWrite = undefined;
    }
  }

  private noteEmergency(code: number): void {
    this.hasOpenError = code !== ERROR_RESET;
    this.changes.hasErrorTraces ||= this.hasOpenError;
    this.isFresh &&= !this.hasOpenError;
  }

  private noteBootUp(): void {
    this.unit.hangs.noteSign('boot-up');
    this.isFresh = this.awaitedRestart !== undefined && this.awaitedRestart !== 'reset communication';
    if (!this.awaitedRestart) this.unit.isContactInDoubt = true;
    if (this.isFresh) [this.unstorable, this.hasOpenError] = [undefined, false];
    this.awaitedRestart = undefined;
  }
}
