export type GrblReply =
  | { kind: 'ok' | 'banner' }
  | { kind: 'error' | 'alarm'; code: number }
  | { kind: 'setting'; number: number; value: number }
  /** That of a work coordinate system, or of G92. */
  | { kind: 'offset'; word: string; values: number[] }
  | { kind: 'system'; word: string }
  | GrblStatus;

export interface GrblStatus {
  kind: 'status';
  /** Such as Idle, Run, Hold:0 or Alarm:11. */
  state: string;
  machine?: number[];
  work?: number[];
  workOffset?: number[];
}

/** Those for an axis count on from X. */
export const GrblSetting = {
  idleDelay: 1,
  inches: 13,
  homing: 22,
  stepsPerUnit: 100,
  maxRate: 110,
  acceleration: 120,
} as const;

export const isAlarm = ({ state }: GrblStatus): boolean => state.startsWith('Alarm');

function parseStatus(body: string): GrblStatus | undefined {
  const [state = '', ...fields] = body.split('|');
  const numbers = (name: string): number[] | undefined => {
    const parts = fields
      .find((field) => field.startsWith(`${name}:`))
      ?.slice(name.length + 1)
      .split(',');
    return parts?.every((part) => /^-?\d+(\.\d+)?$/.test(part)) ? parts.map(Number) : undefined;
  };
  const [machine, work, workOffset] = ['MPos', 'WPos', 'WCO'].map(numbers);
  return /^[A-Za-z]+(:\d+)?$/.test(state) && (machine ?? work)
    ? { kind: 'status', state, machine, work, workOffset }
    : undefined;
}

/** Undefined for messages, and for whatever else acknowledges nothing. */
export function parseGrbl(line: string): GrblReply | undefined {
  if (line === 'ok') return { kind: 'ok' };
  if (/^Grbl(HAL)? /.test(line)) return { kind: 'banner' };
  if (line.startsWith('<') && line.endsWith('>')) return parseStatus(line.slice(1, -1));
  const [, trouble, code] = /^(error|ALARM):(\d+)$/.exec(line) ?? [];
  if (trouble) return { kind: trouble === 'error' ? 'error' : 'alarm', code: Number(code) };
  const [, offsetWord, values] =
    /^\[(G5[4-9](?:\.\d)?|G92):(-?\d+(?:\.\d+)?(?:,-?\d+(?:\.\d+)?)*)[\]:]/.exec(line) ?? [];
  if (offsetWord) return { kind: 'offset', word: offsetWord, values: values!.split(',').map(Number) };
  const [, word] = /^\[GC:.*?\b(G5[4-9](?:\.\d)?)/.exec(line) ?? [];
  if (word) return { kind: 'system', word };
  // FluidNC has this in place of $1.
  const [, idleMs] = /^\$\/?stepping\/idle_ms=(\d+)/i.exec(line) ?? [];
  if (idleMs) return { kind: 'setting', number: GrblSetting.idleDelay, value: Number(idleMs) };
  const [, number, value] = /^\$(\d+)=(-?[\d.]+)/.exec(line) ?? [];
  return number ? { kind: 'setting', number: Number(number), value: Number(value) } : undefined;
}

export const GRBL_ERRORS: Record<number, string> = {
  5: 'homing is not enabled ($22)',
  8: 'the controller is not idle',
  9: 'the controller is locked by an alarm',
  15: 'the target is beyond the travel',
  20: 'the command or axis is not supported',
  22: 'no feed rate',
};

export const GRBL_ALARMS: Record<number, string> = {
  1: 'a limit switch was hit',
  2: 'the target is beyond the soft limits',
  3: 'it was reset while moving, and has lost its position',
  6: 'homing was reset',
  7: 'the door opened during homing',
  8: 'homing could not pull off the switch',
  9: 'homing found no switch. Stock GRBL homes Z first, so a table without one needs HOMING_CYCLE_0 changed in config.h',
  10: 'emergency stop',
  11: 'homing is required',
  17: 'motor fault',
};
