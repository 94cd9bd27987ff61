/** The checks that watch a whole run. One that is not in a record had nothing to say. */
export const WATCH_CHECKS = {
  'bus-other-master': 'tiltbench is the only master',
  'bus-malformed-frames': 'Every frame has the form of its service',
  'bus-unasked-frames': 'The sensor neither replies nor restarts unasked',
  'bus-frames-in-wrong-state': 'The sensor sends only what its state allows',
  'bus-unprovoked-emcy': 'The sensor reports no error that no check has caused',
  'bus-hangs': 'The sensor always boots, and never hangs',
  'bus-crashes': 'The firmware does not crash between the checks',
  'bus-lost-stores': 'The sensor keeps what tiltbench stores to restore it',
  'bus-losses': 'No expected frame is missing or late',
  'bus-unexplained-failures': 'Checks do not fail now and then',
} as const;

export type WatchCheckId = keyof typeof WATCH_CHECKS;

/** These are about the whole run too. */
export const LIMITS_CHECK = 'limits-judged';
export const REQUIREMENTS_CHECK = 'requirements-met';

export const isWatchCheck = (id: string): boolean =>
  Object.hasOwn(WATCH_CHECKS, id) || id === LIMITS_CHECK || id === REQUIREMENTS_CHECK;
