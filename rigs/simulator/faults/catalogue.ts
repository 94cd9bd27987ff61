import type { Fault } from './fault.js';
export const FAULTS: Fault[] = [];
