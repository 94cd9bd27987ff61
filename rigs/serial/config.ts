// The keys of a rig file that every part on a serial port or TCP has.
import { z } from 'zod';
import { FLOW_CONTROLS, PARITIES } from './port.js';
import { isTcp, TCP_FORM, tcpAddressIn } from './tcp.js';

export const isUsablePath = (path: string): boolean => !isTcp(path) || tcpAddressIn(path) !== undefined;

export const pathField = z.string().min(1).refine(isUsablePath, TCP_FORM);

export const connectionKeys = {
  path: pathField.optional(),
  dataBits: z.literal([7, 8]).optional(),
  parity: z.enum(PARITIES).optional(),
  stopBits: z.literal([1, 2]).optional(),
  flowControl: z.enum(FLOW_CONTROLS).optional(),
};

export const NEEDS_PATH = 'needs the path of its serial port, or tcp://HOST:PORT';

export const hasPath = ({ driver, path }: { driver: string; path?: string | undefined }): boolean =>
  driver === 'manual' || path !== undefined;
