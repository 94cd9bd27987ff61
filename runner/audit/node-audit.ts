// All that a trace shows of one node-ID.
import { describeAbort } from '../../canopen/abort-codes.js';
import { explainEmergency, parseEmergency } from '../../canopen/emcy.js';
import { CobId, hexBytes, readUnsigned } from '../../canopen/frame.js';
import { type NmtCommandName, stateIn } from '../../canopen/nmt.js';
import {
  type Address,
  at,
  formatAddress,
  INCLINOMETER_PROFILE,
  indexOf,
  Obj,
  subIndexOf,
} from '../../canopen/objects.js';
import { CAN_ID_MASK, PDO_INVALID, PdoSub } from '../../canopen/pdo.js';
import type { SdoListener } from '../../canopen/sdo-tracker/listener.js';
import { SdoTracker } from '../../canopen/sdo-tracker/tracker.js';
import { addressIn } from '../../canopen/sdo.js';
import type { TraceFrame } from '../../canopen/trace/entry.js';
import type { Profile } from '../../devices/profile.js';
import type { AuditedNode } from '../../record/audit.js';
import { Angles } from './angles.js';
import { Dictionary } from './dictionary.js';
import { Evidence, secondsOf } from './evidence.js';
import type { Identifiers, Service } from './identifiers.js';
import { LifeWatch } from './life-watch.js';
import { PdoWatch } from './pdo-watch.js';
import { type Rhythm, Spread, type Ticks } from './rhythm.js';
import type { RuleId } from './rules.js';
import { StateWatch } from './state-watch.js';
import { Tallies } from './tallies.js';

const NOT_ELEVEN_BITS = 0x20000000;
const BROADCAST_RULES: RuleId[] = ['nmt-ignored', 'sent-after-command', 'boot-up-missing'];

const isFurtherSdoId = (address: Address): boolean =>
  indexOf(address) > 0x1200 && indexOf(address) < 0x1280 && [1, 2].includes(subIndexOf(address));
const isPdoParameter = (index: number): boolean => index >= 0x1800 && index < 0x1c00;

export class NodeAudit implements SdoListener<TraceFrame> {
  readonly evidence = new Evidence();
  readonly dictionary = new Dictionary();
  readonly sdo: SdoTracker<TraceFrame>;
  private readonly replyTimes = new Spread();
  private readonly aborts = new Tallies();
  readonly state: StateWatch;
  readonly life: LifeWatch;
  readonly pdos = new Map<number, PdoWatch>();
  private readonly emergencies = new Tallies();
  private angles: Angles | undefined;
  private readonly lateness = { longestReplyMs: 0, shortestWaitMs: Infinity };
  private move: { toNodeId: number; frame: TraceFrame } | undefined;
  private formerNodeId: number | undefined;
  private hasReported = false;
  private oddReports = 0;
  private hasReportedFault = false;
  /** One frame of another protocol may look like an EMCY, but hardly like a fault and then its end. */
  private hasTellingEmergency = false;
  private oddEmergencies = 0;
  private wasAddressed = false;
  private lastReset: NmtCommandName | undefined;

  constructor(
    readonly nodeId: number,
    private readonly ticks: Ticks,
    /** Where the user has said what this node is. */
    public profile: Profile | undefined,
    private readonly identifiers: Identifiers,
  ) {
    this.sdo = new SdoTracker(this.evidence, ticks, this);
    this.state = new StateWatch(this.evidence, ticks);
    this.life = new LifeWatch(this.evidence, ticks);
    this.angles = profile && new Angles(profile, this.dictionary, this.evidence);
  }

  /** Other protocols use the same identifiers, so a sender must show that it speaks CANopen before it is judged. */
  get isCanOpen(): boolean {
    const reportCount = this.state.bootUps + this.life.heartbeats.count + this.life.guardReplies.count;
    return (
      this.hasAnswered ||
      (this.hasReported && reportCount >= this.oddReports) ||
      (this.hasTellingEmergency && this.oddEmergencies === 0)
    );
  }

  get isHeard(): boolean {
    const hints = this.pdos.size + this.life.heartbeats.count + this.oddReports + this.oddEmergencies;
    return this.isCanOpen || this.hasReportedFault || hints > 0;
  }

  private get hasAnswered(): boolean {
    return this.sdo.hasServed || this.life.guardReplies.count > 0;
  }

  /** A master may have an SDO server and a heartbeat too. */
  private get isSurelySlave(): boolean {
    const isSensor = this.profile !== undefined || this.isInclinometer;
    return isSensor || this.wasAddressed || this.state.hasFollowedReset || this.life.guardReplies.count > 0;
  }

  get isInclinometer(): boolean {
    return ((this.dictionary.likely(Obj.deviceType) ?? 0) & 0xffff) === INCLINOMETER_PROFILE;
  }

  get hasLeft(): boolean {
    return this.move !== undefined && !this.state.isHeardSince(this.move.frame);
  }

  /** For a node that LSS seems to have moved here. */
  decodeLike({ profile }: NodeAudit): void {
    this.profile ??= profile;
    this.angles ??= profile && new Angles(profile, this.dictionary, this.evidence);
  }

  /** `frame` is its first under the new node-ID. */
  moveTo(successor: NodeAudit, frame: TraceFrame): void {
    this.expectAnything(frame);
    this.move = { toNodeId: successor.nodeId, frame };
    successor.formerNodeId = this.nodeId;
    successor.dictionary.inherit(this.dictionary);
  }

  onCommand(name: NmtCommandName, frame: TraceFrame): void {
    this.wasAddressed ||= frame.data[1] === this.nodeId;
    this.state.onCommand(name, frame, this.hasAnswered || this.isSurelySlave);
    if (name.startsWith('reset')) {
      this.lastReset = name;
      this.life.interrupt(frame);
      this.forgetSettings(frame);
    } else if (name !== 'start') this.interruptPdos(frame);
  }

  /** As after LSS, which can give it another node-ID or bit rate, and restart it. */
  expectAnything(frame: TraceFrame): void {
    this.state.allowRestart();
    this.life.interrupt(frame);
    this.interruptPdos(frame);
  }

  onBreak(last: TraceFrame): void {
    this.expectAnything(last);
    this.state.onBreak();
    this.sdo.onBreak();
    this.stopJudgingSettings();
  }

  onErrorControl(frame: TraceFrame): void {
    if (frame.rtr) return this.life.onPoll(frame, !this.state.isBooting(frame));
    const state = stateIn(frame);
    const isBootUp = frame.data[0] === 0;
    // One maker pads these frames with zeros.
    const isPadded = frame.data.length > 1 && frame.data.every((byte, position) => position === 0 || byte === 0);
    if (!(isBootUp || state) || (frame.data.length > 1 && !isPadded)) this.oddReports++;
    else {
      // Eight bytes that are mostly zeros are common in other protocols.
      const isTelling = frame.data.length === 1 || (state !== undefined && frame.data.length < 8);
      this.hasReported ||= isTelling || this.state.isExpected(state, frame);
    }
    if (isBootUp) this.onBootUp(frame);
    else if (state) {
      this.state.onReport(state, frame);
      this.life.onReport(frame);
    }
  }

  onEmergency(frame: TraceFrame): void {
    if (frame.data.length === 0) {
      this.evidence.note('old-boot-up', [frame]);
      this.state.allowRestart();
      return this.life.interrupt(frame);
    }
    const emergency = parseEmergency(frame);
    const isFault = emergency.code >= 0x1000 && emergency.register & 1;
    if (frame.data.length !== 8 || !(isFault || emergency.code === 0)) this.oddEmergencies++;
    const isOfBus = emergency.code >> 8 === 0x81 && (emergency.code & 0x8f) === 0 && emergency.register & 0x10;
    this.hasTellingEmergency ||= Boolean(isOfBus) || (this.hasReportedFault && emergency.code === 0);
    this.hasReportedFault ||= Boolean(isFault);
    this.state.onActivity('EMCY', frame);
    this.emergencies.add(hexBytes(frame.data), frame.timeMs, () =>
      explainEmergency(emergency, this.meaningOf(emergency.code)),
    );
  }

  onPdo(number: number, frame: TraceFrame): void {
    this.state.onActivity('PDOs', frame);
    this.pdo(number).see(frame);
    this.angles?.onPdo(number, frame);
  }

  onAnswer(replyMs: number): void {
    this.replyTimes.add(replyMs);
  }

  onLate(request: TraceFrame, next: TraceFrame, reply: TraceFrame): void {
    const { lateness } = this;
    const [replyMs, waitMs] = [reply.timeMs - request.timeMs, next.timeMs - request.timeMs];
    lateness.longestReplyMs = Math.max(lateness.longestReplyMs, replyMs);
    lateness.shortestWaitMs = Math.min(lateness.shortestWaitMs, waitMs);
    this.evidence.note('sdo-late', [request, next, reply], { detail: `the reply took ${Math.round(replyMs)} ms` });
  }

  onAbort({ data, timeMs }: TraceFrame, sender: 'master' | 'node'): void {
    const [code, address] = [readUnsigned(data, 4), addressIn(data)];
    const describe = (): string =>
      `${formatAddress(address)}: ${sender === 'master' ? "the master's " : ''}${describeAbort(code)}`;
    this.aborts.add(`${address} ${code} ${sender}`, timeMs, describe);
  }

  onSdoReply(frame: TraceFrame): void {
    this.state.onActivity('SDO replies', frame);
    this.sdo.onReply(frame);
  }

  expectsReply(request: TraceFrame): boolean {
    const { stopCommand, isStopped } = this.state;
    if (stopCommand) this.evidence.note('sdo-while-stopped', [stopCommand, request]);
    return !isStopped && !this.state.isBooting(request);
  }

  onDoubt(address: Address, frame: TraceFrame): void {
    const index = indexOf(address);
    this.dictionary.doubt(address);
    if (address === Obj.producerHeartbeat) this.life.onPeriod(undefined, frame);
    if (isPdoParameter(index)) this.pdos.get((index & 0x1ff) + 1)?.onChange(frame);
    // A maker's own object may do anything.
    if (index >= 0x2000 || index === 0x1011) this.state.allowRestart();
    if ((index >= 0x2000 && index < 0x6000) || index === 0x1011) this.stopJudgingSettings();
    this.interruptPdos(frame);
  }

  onValue(address: Address, data: Uint8Array, how: 'read' | 'written', frame: TraceFrame): void {
    const index = indexOf(address);
    if (how === 'read') this.angles?.onRead(address, data, frame);
    else if (index === 0x1010) this.dictionary.onStore();
    const before = this.dictionary.known(address);
    const value = this.dictionary.learn(address, data);
    if (value === undefined) return;
    if (address === Obj.producerHeartbeat && how === 'read') this.life.onPeriodRead(value);
    if (address === Obj.producerHeartbeat) this.life.onPeriod(value, frame);
    if (value === before) return;
    if (address === Obj.syncCobId || isFurtherSdoId(address)) {
      const isInUse = value < PDO_INVALID && !(value & NOT_ELEVEN_BITS);
      this.identifiers.leaveUnjudged(this.nodeId, address, isInUse ? value & CAN_ID_MASK : undefined);
    } else if (address === Obj.emcyCobId) this.place('EMCY', value, how === 'written');
    else if (isPdoParameter(index)) {
      const number = (index & 0x1ff) + 1;
      if (index < 0x1a00 && subIndexOf(address) === PdoSub.cobId)
        this.place(number, value, how === 'written' && this.pdo(number).canId === (value & CAN_ID_MASK));
      this.pdo(number).onChange(frame);
    }
  }

  end(timeMs: number): void {
    if (!this.isSurelySlave)
      for (const id of BROADCAST_RULES)
        this.evidence.excuse(id, 'it may be the master, which need not follow its own broadcasts');
    this.sdo.end();
    const { longestReplyMs, shortestWaitMs } = this.lateness;
    this.evidence.sumUp(
      'sdo-late',
      `the node took up to ${Math.round(longestReplyMs)} ms, and the master waited ${Math.round(shortestWaitMs)} ms`,
    );
    this.state.end(timeMs);
    this.life.end(timeMs);
    this.angles?.interrupt();
    for (const { before, after, lengthMs, usualMs } of this.life.heartbeats.gaps.toSorted(
      (a, b) => a.before.place - b.before.place,
    )) {
      const detail = `no heartbeat for ${(lengthMs / 1000).toFixed(2)} s${after ? '' : ', to the end'}, where its period was ${Math.round(usualMs)} ms`;
      this.evidence.note('gap', after ? [before, after] : [before], { detail });
    }
  }

  rhythms(): [name: string, canId: number, Rhythm][] {
    const errorControlId = CobId.errorControl + this.nodeId;
    const all: ReturnType<NodeAudit['rhythms']> = [
      ['heartbeat', errorControlId, this.life.heartbeats],
      ['guarding replies', errorControlId, this.life.guardReplies],
    ];
    for (const { number, canId, rhythm } of [...this.pdos.values()].sort((a, b) => a.number - b.number))
      all.push([`TPDO${number}`, canId, rhythm]);
    return all.filter(([, , { count }]) => count > 0);
  }

  summary(): AuditedNode {
    return {
      nodeId: this.nodeId,
      ...(this.formerNodeId !== undefined && { formerNodeId: this.formerNodeId }),
      ...(this.move && { movedTo: { nodeId: this.move.toNodeId, timeS: secondsOf(this.move.frame.timeMs) } }),
      ...this.state.summary(),
      sdoAborts: this.sdo.abortCount,
      identity: this.dictionary.identity,
      streams: this.rhythms().map(([name, canId, rhythm]) => rhythm.summary(name, canId)),
      sdo: { requests: this.sdo.requestCount, replyMs: this.replyTimes.summary(), aborts: this.aborts.list() },
      emergencies: this.emergencies.list(),
      ...(this.angles && { angles: this.angles.summary() }),
    };
  }

  private onBootUp(frame: TraceFrame): void {
    this.state.onBootUp(frame);
    this.life.onBootUp(frame);
    this.sdo.onBootUp();
    this.forgetSettings(frame);
    this.lastReset = undefined;
  }

  private forgetSettings(frame: TraceFrame): void {
    this.interruptPdos(frame);
    this.dictionary.onBoot(this.lastReset === 'reset communication');
    this.place('EMCY', this.dictionary.likely(Obj.emcyCobId));
    for (const pdo of this.pdos.values()) {
      this.place(pdo.number, this.dictionary.likely(at(0x1800 + pdo.number - 1, PdoSub.cobId)));
      pdo.onChange(frame);
    }
  }

  private stopJudgingSettings(): void {
    this.life.forgetPeriod();
    for (const pdo of this.pdos.values()) pdo.forgetSettings();
  }

  private interruptPdos({ timeMs }: TraceFrame): void {
    for (const { rhythm } of this.pdos.values()) rhythm.interrupt(timeMs);
    this.angles?.interrupt();
  }

  /** An identifier that is switched off may be anyone's, unless the node had been using it up to that write. */
  private place(service: Service, cobId: number | undefined, wasInUse = false): void {
    const owner = { nodeId: this.nodeId, service };
    if (cobId === undefined) return this.identifiers.place(owner, 'usual');
    const isOff = cobId & NOT_ELEVEN_BITS || (cobId >= PDO_INVALID && !wasInUse);
    this.identifiers.place(owner, isOff ? 'none' : cobId & CAN_ID_MASK);
  }

  private meaningOf(code: number): string | undefined {
    const conditions = Object.entries(this.profile?.emergencies ?? {}).filter(([, entry]) => entry.code === code);
    return conditions.map(([name]) => name.replaceAll('-', ' ')).join(' or ') || undefined;
  }

  private pdo(number: number): PdoWatch {
    let pdo = this.pdos.get(number);
    if (!pdo) this.pdos.set(number, (pdo = new PdoWatch(number, this.dictionary, this.evidence, this.ticks)));
    return pdo;
  }
}
