import { ERROR_RESET, parseEmergency } from '../../canopen/emcy.js';
import { CobId, type Frame, type TimedFrame } from '../../canopen/frame.js';
import { ALL_NODES, isBootUp } from '../../canopen/nmt.js';
import { type Address, formatAddress } from '../../canopen/objects.js';
import type { Cancel } from '../../canopen/ports.js';
import { abortCodeIn, addressIn, SdoTimeout } from '../../canopen/sdo.js';
import type { Fixture } from '../fixture/fixture.js';
import { Skip } from '../outcomes.js';
import type { SensorRequest, Sender } from '../state/events.js';
import { refusal, RESET_IN_A_FIXTURE, whySharedBusForbids } from '../state/refusal.js';
import { confirmContact } from '../unit/contact.js';
import type { Unit } from '../unit/unit.js';
import { lssRequestOf, nmtRequestOf, sdoRequestOf } from './requests.js';
import { clearFor } from './trials.js';

/** A sensor that has not been heard for so long may have been exchanged without a request going unanswered. */
const QUICKEST_SWAP_MS = 2000;
const LSS_WRITES: SensorRequest['kind'][] = ['lss node-id', 'lss bit rate', 'lss activate', 'lss store'];

/** Turns each frame into an event of the sensor's state, and stops each that `refusal` objects to, whichever step made it. */
export class Guard {
  /** Called when the state has taken in a request, and before its frame is sent. */
  beforeSend: (unit: Unit) => void = () => {};
  /** What the user must do about frames that the adapter could not be made to drop. */
  queueAdvice: string | undefined;
  readonly close: Cancel;
  private readonly lastHeardMs = new Map<Unit, number>();
  /** A write has been sent and nothing heard since, so the adapter may still hold it for whoever is connected next. */
  private unheardWrite: 'sent' | 'read again' | undefined;

  constructor(
    private readonly fixture: Fixture,
    private sender: Sender = 'check',
  ) {
    fixture.link.guard = (frame) => this.inspect(frame);
    fixture.onPowerCycle = () => this.admitAll({ kind: 'restart', how: 'power cycle' });
    fixture.onStimulus = () => this.admitAll({ kind: 'stimulus' });
    this.close = fixture.rig.bus.listen((frame) => frame.sent || frame.error || this.hear(frame));
  }

  follow(unit: Unit): void {
    if (this.lastHeardMs.has(unit)) return;
    this.lastHeardMs.set(unit, this.fixture.nowMs());
    unit.sdo.onSilence = () => this.noteSilence(unit);
  }

  /** For preparing and restoring, which need no permission. The invariant holds for them too. */
  async asTiltbench<T>(work: () => Promise<T>): Promise<T> {
    const { sender } = this;
    this.sender = 'tiltbench';
    return work().finally(() => (this.sender = sender));
  }

  /** What no sensor has acknowledged would go to the next one that is connected. */
  async dropQueued(): Promise<void> {
    this.unheardWrite = undefined;
    const advice = (await this.fixture.rig.bus.dropQueued?.()) ?? undefined;
    if (advice && !this.queueAdvice) this.fixture.say(advice);
    this.queueAdvice = advice;
  }

  private hear(frame: TimedFrame): void {
    const { units } = this.fixture;
    const { id, data } = frame;
    this.unheardWrite = undefined;
    const sender = units.find(({ nodeId }) => nodeId === (id & 0x7f));
    if (sender) {
      this.noteLongQuiet(sender);
      this.lastHeardMs.set(sender, this.fixture.nowMs());
    }
    if (id > CobId.errorControl)
      for (const unit of units) {
        if (![unit.nodeId, ...unit.state.bus.nodeIds].some((nodeId) => isBootUp(nodeId)(frame))) continue;
        unit.hangs.noteSign('boot-up');
        if (unit.started) unit.started.toMs ??= this.fixture.nowMs();
        // A frame without data may as well be a heartbeat.
        if (data.length > 0) unit.note({ kind: 'restart seen' });
      }
    else if (sender && id === CobId.emcy + sender.nodeId && units.length === 1)
      sender.note({ kind: 'emergency', isReset: parseEmergency(frame).code === ERROR_RESET });
    else if (sender?.state.ifRefused && sender.sdo.isReply(frame)) {
      const address = sender.documentedAs(addressIn(data));
      sender.note({ kind: 'write answered', address, isRefused: abortCodeIn(data) !== undefined });
    }
  }

  private noteLongQuiet(unit: Unit): void {
    this.follow(unit);
    if (this.fixture.nowMs() - this.lastHeardMs.get(unit)! > QUICKEST_SWAP_MS) unit.note({ kind: 'silence' });
  }

  private async noteSilence(unit: Unit): Promise<void> {
    unit.note({ kind: 'silence' });
    unit.counters.silences++;
    if (unit.state.contact.nmt === 'stopped') return;
    unit.hangs.noteSilence();
    if (this.unheardWrite === 'read again') await this.dropQueued();
  }

  private refuseToCheck(reason: string | false | undefined): void {
    if (reason && this.sender !== 'tiltbench') throw new Skip(reason, 'protection');
  }

  private inspect({ id, data, rtr }: Frame): Promise<void> | void {
    const { units } = this.fixture;
    if (id === CobId.nmt) return this.inspectNmt(data);
    if (id === CobId.lssRequest) {
      this.refuseToCheck(whySharedBusForbids(this.fixture.facts, 'LSS'));
      return units.length === 1 ? this.inspectLss(units[0]!, lssRequestOf(data)) : undefined;
    }
    const isSdo = id > CobId.sdoRequest && id < CobId.sdoRequest + 0x80 && !rtr;
    // A plain read changes nothing, and is by far the commonest frame.
    if (isSdo && data[0] === 0x40 && data.length === 8) return void (this.unheardWrite &&= 'read again');
    const nodeId = id & 0x7f;
    const owner = units.find((unit) => unit.nodeId === nodeId);
    if (!isSdo) {
      const unit = owner ?? (units.length === 1 ? units[0] : undefined);
      return unit && this.admit(unit, { kind: id === CobId.errorControl + unit.nodeId ? 'guard' : 'other' });
    }
    if (!owner) return this.refuseToCheck(`node ${nodeId} is not under test`);
    const request = sdoRequestOf(owner, data);
    if (request)
      return request.kind === 'other' ? this.admit(owner, request) : this.inspectWrite(owner, request, addressIn(data));
  }

  /** Nothing is written to a sensor that has been silent until it has said who it is. */
  private async inspectWrite(unit: Unit, request: SensorRequest, address: Address): Promise<void> {
    await clearFor(this.fixture, unit, request, this.sender);
    this.noteLongQuiet(unit);
    const { isIdentified, nmt } = unit.state.contact;
    if (!isIdentified && nmt !== 'stopped' && !(await confirmContact(unit)))
      throw new SdoTimeout(`the read that comes before the write of ${formatAddress(address)}`, unit.limits.replyMs);
    if (address === unit.profile.storage.saveAndReset?.object) this.fixture.events.monitor.expectRestart();
    this.admit(unit, request);
    this.unheardWrite = 'sent';
  }

  private inspectLss(unit: Unit, request: SensorRequest): Promise<void> | void {
    if (!LSS_WRITES.includes(request.kind)) return this.admit(unit, request);
    return clearFor(this.fixture, unit, request, this.sender).then(() => {
      this.admit(unit, request);
      this.unheardWrite = 'sent';
    });
  }

  private inspectNmt(data: Uint8Array): void {
    const { units, otherNodeIds } = this.fixture;
    const nodeId = data[1] ?? ALL_NODES;
    this.refuseToCheck(nodeId === ALL_NODES && whySharedBusForbids(this.fixture.facts, 'a command for all nodes'));
    this.refuseToCheck(otherNodeIds.includes(nodeId) && `node ${nodeId} is not under test`);
    const request = nmtRequestOf(data);
    // A faulty sensor may obey a command for another node.
    if (request.kind === 'restart') this.refuseToCheck(this.fixture.hasTemporaryNodeIds && RESET_IN_A_FIXTURE);
    for (const unit of units)
      if (nodeId === ALL_NODES || nodeId === unit.nodeId) this.admit(unit, request);
      else if (units.length === 1) this.admit(unit, { kind: 'other' });
  }

  private admitAll(request: SensorRequest): void {
    for (const unit of this.fixture.units) this.admit(unit, request);
  }

  private admit(unit: Unit, request: SensorRequest): void {
    this.follow(unit);
    const state = this.fixture.stateOf(unit);
    const objection = refusal(state, request, this.sender);
    if (objection) throw new Skip(objection.reason, objection.lacking);
    const how = request.kind === 'restart' ? request.how : request.kind === 'store' && request.restarts && 'reset node';
    // A node that is deaf once stopped has not failed to boot.
    if (how && state.contact.nmt === 'stopped') unit.hangs.noteSilence();
    if (how && how !== 'reset communication') unit.started = { fromMs: this.fixture.nowMs() };
    if (how) unit.hangs.noteRestart(how === 'power cycle' ? how : `${how} command`);
    unit.note({ kind: 'sent', request });
    this.beforeSend(unit);
  }
}
