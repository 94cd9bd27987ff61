export type GrblReply =
  | { kind: 'ok' | 'banner' }
  | { kind: 'error' | 'alarm'; code: number }
  | { kind: 'setting'; number: number; value: number }
  | GrblStatus;

export interface GrblStatus {
  kind: 'status';
  /** Such as Idle, Run or Hold:0. */
  state: string;
  machine?: number[];
  work?: number[];
  workOffset?: number[];
}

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
  9: 'homing found no switch',
  10: 'emergency stop',
  11: 'homing is required',
  17: 'motor fault',
};
