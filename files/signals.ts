/** Ctrl-C, a request to end, a closed terminal, and Ctrl-Break on Windows. */
export const ENDING_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGBREAK'] as const;
