import { CobId, type Frame, hex, isDataOn, type TimedFrame } from './frame.js';
import type { FrameFilter, Link } from './link.js';

export const NmtCommand = {
  start: 0x01,
  stop: 0x02,
  'enter pre-operational': 0x80,
  'reset node': 0x81,
  'reset communication': 0x82,
} as const;
export type NmtCommandName = keyof typeof NmtCommand;

export const NmtState = { stopped: 0x04, operational: 0x05, 'pre-operational': 0x7f } as const;
export type NmtStateName = keyof typeof NmtState;

export const COMMAND_FOR_STATE: Record<NmtStateName, NmtCommandName> = {
  stopped: 'stop',
  operational: 'start',
  'pre-operational': 'enter pre-operational',
};

export const STATE_AFTER_COMMAND = new Map(
  Object.entries(COMMAND_FOR_STATE).map(([state, name]) => [name, state as NmtStateName]),
);

const COMMAND_NAMES = new Map<number | undefined, NmtCommandName>(
  Object.entries(NmtCommand).map(([name, code]) => [code, name as NmtCommandName]),
);

export const commandIn = (data: Uint8Array): NmtCommandName | undefined => COMMAND_NAMES.get(data[0]);

export const ALL_NODES = 0;
export const GUARD_TOGGLE = 0x80;

export function nmtFrame(command: NmtCommandName, nodeId: number): Frame {
  return { id: CobId.nmt, data: Uint8Array.of(NmtCommand[command], nodeId) };
}

export function syncFrame(cobId: number = CobId.sync): Frame {
  return { id: cobId, data: new Uint8Array() };
}

export function heartbeatFrame(nodeId: number, state: NmtStateName): Frame {
  return { id: CobId.errorControl + nodeId, data: Uint8Array.of(NmtState[state]) };
}

export function isBootUp(nodeId: number): FrameFilter {
  return (frame) => isDataOn(frame, CobId.errorControl + nodeId) && (frame.data[0] ?? 0) === 0;
}

/** A heartbeat or a guarding reply. */
export function isStateReport(nodeId: number): FrameFilter {
  return (frame) => isDataOn(frame, CobId.errorControl + nodeId) && (frame.data[0] ?? 0) !== 0;
}

const STATE_OF_CODE = new Map<number, NmtStateName>(
  Object.entries(NmtState).map(([name, code]) => [code, name as NmtStateName]),
);

export function stateIn(frame: Frame): NmtStateName | undefined {
  return STATE_OF_CODE.get((frame.data[0] ?? 0) & ~GUARD_TOGGLE);
}

export function describeState(frame: Frame): string {
  return stateIn(frame) ?? `unknown state ${hex(frame.data[0] ?? 0, 2)}h`;
}

/** One node guarding poll. */
export async function pollNode(link: Link, nodeId: number, timeoutMs: number): Promise<TimedFrame | undefined> {
  const mark = await link.send({ id: CobId.errorControl + nodeId, rtr: true, data: new Uint8Array(1) });
  return link.waitFor(isStateReport(nodeId), timeoutMs, mark);
}

/** A boot-up message, heartbeat or guarding reply as one manual draws it. CiA 301 gives them one byte. */
export const isStateInEightBytes = ({ id, data }: Frame): boolean =>
  (id & 0x780) === CobId.errorControl && data.length === 8;
