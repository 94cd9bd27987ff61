import { Option } from 'commander';
import { wholeNumber } from '../support/options.js';
import { type CommandSpec, CONNECTIONS, SIMULATION } from './spec.js';

export const REFERENCE_COMMANDS: CommandSpec[] = [
  {
    usage: 'devices',
    job: 'list the built-in models',
    options: ['json'],
    examples: ['devices --json'],
    load: async () => (await import('../devices.js')).devices,
  },
  {
    usage: 'checks',
    job: 'list the checks',
    options: ['device', 'tags', 'features', 'json'],
    examples: ['checks --tags @lss'],
    load: async () => (await import('../checks.js')).checks,
  },
  {
    usage: 'faults',
    job: 'list the faults that the simulator can plant',
    options: ['device', 'json'],
    examples: ['faults --device siko-ik360-2'],
    load: async () => (await import('../faults.js')).faults,
  },
  {
    usage: 'variants',
    job: 'list the other correct behaviours that --variant can simulate',
    options: ['device', 'json'],
    examples: ['variants --device kuebler-in88-2d'],
    load: async () => (await import('../variants.js')).variants,
  },
  {
    usage: 'mishaps',
    job: 'list the bench faults that --mishap can plant',
    options: ['json'],
    examples: ['mishaps --json'],
    load: async () => (await import('../mishaps.js')).mishaps,
  },
  {
    usage: 'selfcheck',
    job: 'confirm that every fault is caught, and that no variant or bench fault fails a sensor',
    options: ['device', 'json'],
    examples: ['selfcheck --json'],
    load: async () => (await import('../selfcheck.js')).selfcheck,
  },
  {
    usage: 'sim',
    job: 'serve a simulated sensor and its table in real time',
    options: [
      ...CONNECTIONS,
      ...SIMULATION,
      new Option('--count <n>', 'how many sensors, as in a fixture').argParser(wholeNumber(1, 32)),
    ],
    examples: [
      'sim --device siko-ik360-2 --bus socketcan:vcan0',
      'sim --bus slcan:/tmp/can-a --table grbl:/tmp/table-a',
      'sim --bus slcan:tcp://127.0.0.1:5001 --chamber line:tcp://127.0.0.1:5002',
    ],
    load: async () => (await import('../rig/sim.js')).sim,
  },
];

export const EDS_COMMANDS: CommandSpec[] = [
  {
    usage: 'check <file>',
    job: 'lint an EDS, DCF, XDD or XDC',
    options: ['json', new Option('--strict', 'exit 1 if there is any finding')],
    examples: ['eds check sensor.eds'],
    load: async () => (await import('../eds.js')).checkEds,
  },
  {
    usage: 'import <file>',
    job: 'draft a profile from an EDS, DCF, XDD or XDC',
    options: [new Option('--out <file>', 'where to write it (default: the standard output)')],
    examples: ['eds import sensor.eds --out sensor.yaml'],
    load: async () => (await import('../eds.js')).importEds,
  },
  {
    usage: 'export <model>',
    job: 'write an EDS for a built-in model or a profile, so that other masters can use "tiltbench sim"',
    options: [new Option('--out <file>', 'where to write it (default: the standard output)')],
    examples: ['eds export sick-tmm88a --out tmm88a.eds'],
    load: async () => (await import('../eds.js')).exportEds,
  },
];
