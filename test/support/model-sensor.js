// A small model of a device, and a driver for it, for the property tests of lab/state. It has no frames and no clock.
import { at } from '../../dist/canopen/objects.js';
import { journalText, parseJournal } from '../../dist/lab/restore/journal.js';
import { apply } from '../../dist/lab/state/apply.js';
import { storedOf, untriedSettings } from '../../dist/lab/state/facts.js';
import { findingsOf } from '../../dist/lab/state/findings.js';
import { nextAction } from '../../dist/lab/state/next-action.js';
import { refusal } from '../../dist/lab/state/refusal.js';
import { initialState } from '../../dist/lab/state/state.js';
import { loadProfile } from '../../dist/devices/load.js';

export const [HEARTBEAT, GUARD_TIME, ENTRY, RESOLUTION, NODE_ID] = [
  at(0x1017),
  at(0x100c),
  at(0x1a00, 3),
  at(0x6000),
  at(0x3000),
];
/** The profile has it, and the baseline does not. */
export const UNREAD = at(0x1015);
export const SETTINGS = [HEARTBEAT, GUARD_TIME, ENTRY, RESOLUTION, NODE_ID];

const whole = loadProfile('posital-acs-090');
const profile = {
  ...whole,
  axes: {},
  ties: [],
  features: { lss: 'no' },
  storage: { ...whole.storage, saveAndReset: undefined },
  objects: new Map([...whole.objects].filter(([address]) => [...SETTINGS, UNREAD, at(0x1010, 1)].includes(address))),
};
const BIT_RATE = 125000;
const MOST_ACTIONS = 400;

/** `quirks` are what other stacks do, and faults. */
export class ModelSensor {
  writesToUnread = 0;

  constructor({ flash, ram, quirks }) {
    this.flash = new Map([...SETTINGS.map((address, position) => [address, flash[position] ?? 0])]);
    this.ram = new Map([...this.flash, [HEARTBEAT, ram]]);
    this.quirks = new Set(quirks);
    this.nodeId = this.flash.get(NODE_ID) + 1;
  }

  write(address, value) {
    if (address === UNREAD) this.writesToUnread++;
    if (address === ENTRY && value === 0 && this.quirks.has('refuses 0 in a mapping entry')) return false;
    if (address === GUARD_TIME && this.quirks.has('ignores writes after a store') && this.hasStored) return true;
    this.ram.set(address, value);
    if (address === RESOLUTION && this.quirks.has('one setting changes another')) this.ram.set(GUARD_TIME, value);
    return true;
  }

  store(isValid) {
    if (!isValid && !this.quirks.has('stores at any signature')) return false;
    if (!(this.hasStored && this.quirks.has('stores only once'))) this.flash = new Map(this.ram);
    this.hasStored = true;
    return true;
  }

  restart(how) {
    if (how === 'power cycle' && this.quirks.has('stores at power-off')) this.flash = new Map(this.ram);
    this.ram = new Map(this.flash);
    this.nodeId = this.flash.get(NODE_ID) + 1;
  }

  get inside() {
    return JSON.stringify([this.nodeId, [...this.flash], [...this.ram]]);
  }
}

class Silence extends Error {}
class Killed extends Error {}
class Refused extends Error {}

/** `fates` says of each frame in turn whether it, or its reply, is lost, or the process is killed after it. */
export class ModelBench {
  constructor(sensor, { hasPowerSwitch, fates }) {
    Object.assign(this, { sensor, fates: [...fates] });
    const allowed = new Set(['flash', 'bus-settings']);
    this.facts = {
      allowed,
      hasPowerSwitch,
      adapter: 'any',
      hasBusToItself: true,
      otherNodeIds: [],
      hasTemporaryNodeId: false,
    };
    this.location = { nodeId: sensor.nodeId, bitRate: BIT_RATE };
    this.start();
    const ram = new Map(sensor.ram);
    this.note({ kind: 'dictionary', absent: new Set() });
    this.note({ kind: 'baseline', baseline: { ram, flash: new Map(sensor.flash) } });
    this.note({ kind: 'sent', request: { kind: 'restart', how: 'reset node' } });
    sensor.restart('reset node');
    this.note({ kind: 'restart seen' });
    this.note({ kind: 'tried', trials: { bootUp: sensor.quirks.has('boots silently') ? 'missing' : 'as CiA 301' } });
    this.note({ kind: 'known state', settings: new Map(sensor.ram) });
    this.saveJournal();
  }

  start() {
    this.state = initialState(profile, this.location);
    this.note({ kind: 'bench', bench: this.facts });
  }

  note(event) {
    this.state = Object.freeze(apply(this.state, event));
  }

  saveJournal() {
    const run = { format: 2, device: profile.id, bus: 'model', bitRate: BIT_RATE, startedAt: '' };
    this.journal = { ...run, allowed: this.facts.allowed, units: [this.state], temporaryNodeIds: [] };
  }

  /** Gives what `act` gives, or undefined where no reply comes. */
  exchange(act, isAddressed = this.sensor.nodeId === this.state.bus.location.nodeId) {
    const fate = this.fates.shift();
    const reply = isAddressed && fate !== 'request lost' ? act() : undefined;
    if (fate === 'killed') throw new Killed();
    return fate === 'reply lost' ? undefined : reply;
  }

  send(request, act, isAddressed) {
    const objection = refusal(this.state, request, this.state.restore ? 'tiltbench' : 'check');
    if (objection) throw Object.assign(new Refused(), objection);
    this.note({ kind: 'sent', request });
    this.saveJournal();
    return this.exchange(act, isAddressed);
  }

  write(address, value) {
    const isTaken = this.send({ kind: 'write', address, value }, () => this.sensor.write(address, value));
    if (isTaken !== undefined) this.note({ kind: 'write answered', address, isRefused: !isTaken });
  }

  read(addresses) {
    const values = this.exchange(() => new Map(addresses.map((address) => [address, this.sensor.ram.get(address)])));
    if (!values) throw new Silence();
    this.note({ kind: 'read', values });
    return values;
  }

  applySettings(wanted) {
    // The resolution goes first, since others may follow it.
    for (const address of [RESOLUTION, ...wanted.keys()].filter((one) => wanted.has(one)))
      if (this.read([address]).get(address) !== wanted.get(address)) this.write(address, wanted.get(address));
    return this.read([...wanted.keys()]);
  }

  store(isValid) {
    const request = { kind: 'store', isValid };
    if (!this.state.restore && untriedSettings(this.state).length > 0 && refusal(this.state, request).trial) {
      const from = this.read(SETTINGS);
      this.note({ kind: 'written back', from, to: this.applySettings(storedOf(this.state)) });
      this.applySettings(from);
    }
    return this.send(request, () => this.sensor.store(isValid)) === true;
  }

  find() {
    const nodeId = this.send({ kind: 'wake' }, () => this.sensor.nodeId, true);
    if (nodeId) this.note({ kind: 'found', location: { nodeId, bitRate: BIT_RATE } });
    return nodeId !== undefined;
  }

  restart({ how, marker }) {
    if (marker) this.write(marker, 60_000);
    const isMarked = marker && this.read([marker]).get(marker) === 60_000;
    // The power switch loses nothing.
    if (how === 'power cycle' && this.fates[0] === 'request lost') this.fates.shift();
    const isHeard = this.send(
      { kind: 'restart', how },
      () => (this.sensor.restart(how), true),
      how === 'power cycle' || undefined,
    );
    if (isHeard && !this.sensor.quirks.has('boots silently')) this.note({ kind: 'restart seen' });
    if (this.find() && isMarked && this.state.contact.awaited && this.read([marker]).get(marker) !== 60_000)
      this.note({ kind: 'restart seen' });
  }

  perform(action) {
    const isAs = (actual, wanted) => [...wanted].every(([address, value]) => actual.get(address) === value);
    const ways = {
      find: () => this.find(),
      identify: () => this.note({ kind: this.exchange(() => true) ? 'identified' : 'contact lost' }),
      'read dictionary': () => this.note({ kind: 'dictionary', absent: new Set() }),
      restart: () => this.restart(action),
      'withdraw bus objects': () =>
        isAs(this.applySettings(action.settings), action.settings) &&
        this.note({ kind: 'settled', pending: 'bus object' }),
      read: () => this.note({ kind: 'read', values: this.read(action.addresses), isOfFlash: action.isOfFlash }),
      write: () => this.applySettings(action.settings),
      store: () => {
        const isConfirmed = this.store(true);
        if (action.isOfBaseline) this.note({ kind: 'baseline stored', isConfirmed });
      },
      'end errors': () => this.note({ kind: 'settled', pending: 'errors' }),
      repeat: () => this.note({ kind: 'restore repeated' }),
    };
    ways[action.kind]?.();
  }

  /** Gives the findings, or 'lost'. */
  restore(goal, followsFailure = false) {
    this.note({ kind: 'restore begun', goal, followsFailure });
    for (let action, count = 0; (action = nextAction(this.state)); count++) {
      if (count > MOST_ACTIONS) throw new Error('the restore does not end');
      if (action.kind === 'give up') return (this.note({ kind: 'restore abandoned' }), 'lost');
      try {
        this.perform(action);
        this.note({ ...action, kind: 'action done' });
      } catch (error) {
        if (!(error instanceof Silence)) throw error;
        this.note({ kind: 'action broken off', reason: 'no reply' });
      }
    }
    const findings = findingsOf(this.state);
    this.note({ kind: 'restore ended' });
    if (goal === 'known state') this.saveJournal();
    return findings;
  }

  /** Gives whether the run can go on. */
  step([kind, ...parameters]) {
    try {
      if (kind === 'end of check') return this.restore('known state', ...parameters) !== 'lost';
      if (kind === 'restart') {
        if (parameters[0] !== 'power cycle' || this.facts.hasPowerSwitch) this.restart({ how: parameters[0] });
      } else this[kind](...parameters);
    } catch (error) {
      const endsOnlyTheStep = !this.state.restore && (error instanceof Refused || error instanceof Silence);
      if (!endsOnlyTheStep) throw error;
    }
    return true;
  }

  /** A run, and `recover` for as long as processes are killed. Gives the last word on the sensor. */
  run(steps) {
    for (let left = steps; ; left = []) {
      try {
        left.every((step) => this.step(step));
        return this.restore('baseline');
      } catch (error) {
        if (!(error instanceof Killed)) throw error;
        this.start();
        this.note({ kind: 'resumed', saved: parseJournal(journalText(this.journal)).units[0] });
      }
    }
  }
}
