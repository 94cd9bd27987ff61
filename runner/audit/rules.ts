// What an audit can find, and what else than the node could explain each thing.
import type { Blame } from '../../record/audit.js';

export interface Rule {
  blame: Blame;
  what: string;
  /** For a node's breach: what would make a sound node look so. Without one, the frame itself is the proof. */
  excuse?: 'a lost frame' | 'two lost frames' | 'a repeated frame';
  /** It rests on the timestamps. */
  isTimed?: boolean;
  doubt?: string;
}

const node = (what: string, excuse?: Rule['excuse'], isTimed = false): Rule => ({
  blame: 'node',
  what,
  ...(excuse && { excuse }),
  isTimed,
});
const unclear = (what: string, doubt: string): Rule => ({ blame: 'unclear', what, doubt });
const master = (what: string): Rule => ({ blame: 'master', what });
const bus = (what: string): Rule => ({ blame: 'bus', what });

export const RULES = {
  malformed: node('a malformed frame'),
  'wrong-state': node('a frame that its state forbids', 'two lost frames'),
  'nmt-ignored': node('it did not follow an NMT command', 'a lost frame', true),
  'sent-after-command': node('it went on sending after an NMT command had forbidden that', 'a lost frame', true),
  'boot-up-missing': node('no boot-up message followed a reset', 'a lost frame', true),
  'boot-up-repeated': node('one reset brought a second boot-up message', 'a lost frame', true),
  'boot-up-doubled': node('it sent its boot-up message twice', 'a repeated frame'),
  'guard-toggle': node('the toggle bit of its guarding replies did not alternate', 'two lost frames'),
  'guard-toggle-at-boot': node('its first guarding reply after a boot-up had the toggle bit set', 'two lost frames'),
  'heartbeat-toggle': node('its heartbeat had the toggle bit set', 'two lost frames'),
  'heartbeat-period': node('its heartbeat did not keep the period in 1017h', 'two lost frames', true),
  'sdo-wrong-reply': node('an SDO reply did not fit its request', 'two lost frames'),
  'sdo-abort-address': node('an SDO abort named another object than the request', 'two lost frames'),
  'sdo-toggle': node('an SDO segment had the wrong toggle bit', 'two lost frames'),
  'sdo-size': node('an SDO upload did not have the size that the node had stated', 'two lost frames'),
  'sdo-crc': node('a block upload had the wrong CRC', 'two lost frames'),
  'sdo-abort-answered': node('it answered an SDO abort', 'a lost frame'),
  'sdo-unasked': node('it sent an SDO reply that nobody asked for', 'a lost frame'),
  'sdo-doubled': node('it answered an SDO request twice', 'a repeated frame'),
  'pdo-too-short': node('a PDO was shorter than its mapping', 'two lost frames'),
  'pdo-switched-off': node('it sent a PDO that had been switched off', 'a lost frame', true),
  'pdo-inhibit-time': node('its PDOs came faster than their inhibit time allows', 'a lost frame', true),

  restart: unclear('it booted with no reset just before', 'its supply may have been off'),
  'never-back': unclear(
    'it was never heard again after a reset',
    'it may have been switched off, or given another node-ID or bit rate',
  ),
  'old-boot-up': unclear('it sent an EMCY without data', 'before version 4 of CiA 301, that was the boot-up message'),
  gap: unclear('its heartbeat was missing', 'it may have been off or cut off, or the trace lacks frames'),
  'sdo-unanswered': unclear(
    'an SDO request got no reply',
    'it may have been off or cut off, or the trace lacks frames',
  ),
  'guard-unanswered': unclear(
    'a guarding request got no reply',
    'it may have been off or cut off, or the trace lacks frames',
  ),
  'angle-spike': unclear('one angle stood far out from its neighbours', 'a shock to the machine can do that too'),
  'angle-frozen': unclear('its angle stood still, to the last digit', 'the trace does not show how the machine moved'),

  'nmt-malformed': master('a malformed NMT command'),
  'sdo-request-malformed': master('an SDO request of fewer than 8 bytes'),
  'sdo-request-refused': master('it broke the SDO protocol, and the node said so'),
  'sdo-late': { ...master('it stopped waiting for an SDO reply before the reply came'), isTimed: true },
  'sdo-reply-overlooked': master('it aborted an SDO transfer with a timeout, although the reply had come'),
  'sdo-while-stopped': master('an SDO request to a node that it had stopped'),
  'guarding-with-heartbeat': master('it guarded a node whose heartbeat is on'),
  'node-absent': master('it asked a node that is never heard'),

  'node-id-shared': bus('two devices seem to share this node-ID'),
  'error-frames': bus('errors on the wire'),
  timestamps: bus('the timestamps cannot be trusted'),
  'lss-reply': bus('an LSS reply of fewer than 8 bytes, from a node that it does not name'),
} satisfies Record<string, Rule>;

export type RuleId = keyof typeof RULES;
